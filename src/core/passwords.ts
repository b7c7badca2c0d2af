/** For messages that repeat what was typed, where a database's URL may stand in the wrong place. */
export function withoutPasswords(text: string): string {
  return text.replace(/(postgres(?:ql)?:\/\/)(?:\S*:.*@|.*password=\S*)/gi, "$1…");
}
