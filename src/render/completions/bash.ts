import type { Place } from "./grammar.js";
import { lookups } from "./lookups.js";

/** It needs no bash-completion package, and nothing newer than the bash 3.2 of macOS. */
export function bashScript(places: readonly Place[]): string {
  return `# In ~/.bashrc: eval "$(spendlog completions bash)"
${lookups(places, (name) => name)}

_spendlog() {
  local at=spendlog flag= files= earlier= word i typed=$2
  local -a values=() subcommands=() flags=()
  for ((i = 1; i < COMP_CWORD; i++)); do
    word=\${COMP_WORDS[i]}
    # bash splits words at these, so what follows one is still a value.
    if [[ $word == [=:@] ]]; then flag=\${flag:-value}
    elif [[ $flag ]]; then flag=
    elif _spendlog_values "$word"; then flag=$word
    else _spendlog_enter "$word"
    fi
  done
  if [[ \${COMP_WORDS[COMP_CWORD]} == [=:@] ]]; then flag=\${flag:-value}; fi

  if [[ $flag ]]; then
    _spendlog_values "$flag"
    if [[ $typed == *,* ]]; then earlier=\${typed%,*},; fi
  else
    _spendlog_offers
    if [[ $typed == -* ]]; then values=("\${flags[@]}"); files=; else values+=("\${subcommands[@]}"); fi
  fi

  COMPREPLY=()
  if [[ $files ]] && ! compopt -o default 2>/dev/null; then
    while IFS= read -r word; do COMPREPLY+=("$(printf %q "$word")"); done < <(compgen -f -- "$typed")
  fi
  for word in "\${values[@]}"; do
    if [[ $earlier$word == "$typed"* ]]; then COMPREPLY+=("$earlier$word"); fi
  done
}

complete -F _spendlog spendlog
`;
}
