import type { Place } from "./grammar.js";
import { lookups } from "./lookups.js";

export function zshScript(places: readonly Place[]): string {
  return `#compdef spendlog
# In ~/.zshrc, after compinit: eval "$(spendlog completions zsh)". Or save it as _spendlog in your fpath.
${lookups(places, (name, summary) => `${name}:${summary.replaceAll("\\", "\\\\")}`)}

_spendlog() {
  local at=spendlog flag= files= word
  local -a values subcommands flags expl
  for word in "\${(@)words[2,CURRENT-1]}"; do
    if [[ -n $flag ]]; then flag=
    elif _spendlog_values "$word"; then flag=$word
    else _spendlog_enter "$word"
    fi
  done
  if [[ -z $flag && $PREFIX == --*=* ]]; then
    flag=\${PREFIX%%=*}
    compset -P 1 '*='
  fi

  if [[ -n $flag ]]; then
    _spendlog_values "$flag"
    [[ -n $files ]] || compset -P '*,'
  else
    _spendlog_offers
    if [[ $PREFIX == -* ]]; then _describe -t flags flag flags; return; fi
    if (( $#subcommands )); then _describe -t commands command subcommands; return; fi
  fi
  if [[ -n $files ]]; then _files; else _wanted values expl value compadd -a values; fi
}

if [[ $funcstack[1] == _spendlog ]]; then _spendlog "$@"; else compdef _spendlog spendlog; fi
`;
}
