/** "host/owner/name" for a git remote's address, without scheme, credentials or port. Null for a local path. */
export function remoteName(url: string): string | null {
  const address = url.trim();
  const parts =
    /^[a-z][a-z+]*:\/\/(?:.*@)?([^/:@]+)(?::\d*)?\/([^?#]+)/i.exec(address) ??
    /^(?:[^/]*@)?([^/:@]{2,}):(?!\/\/)\/?([^?#]+)/.exec(address);
  if (!parts?.[1] || !parts[2]) return null;
  return `${parts[1].toLowerCase()}/${parts[2].replace(/(?:\.git)?\/?$/, "")}`;
}
