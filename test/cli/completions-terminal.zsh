# Usage: zsh -f completions-terminal.zsh SHELL SETUP LINE...
# Starts the shell in a terminal, and for each line types it, presses Tab and prints the words that it became.
zmodload zsh/zpty
shell=$1 setup=$2
shift 2

zpty terminal $shell
zpty -w terminal "$setup; PS1=ready\$((6 * 7))"
zpty -r terminal screen '*ready42*'
for line; do
  zpty -wn terminal "$line"$'\t\C-aprintf "<%s>" \C-e; echo\r'
  zpty -r terminal screen '*<spendlog>*ready42*'
  screen="<spendlog>${screen#*<spendlog>}"
  print -r -- "${screen%%$'\r'*}"
done
zpty -d terminal
