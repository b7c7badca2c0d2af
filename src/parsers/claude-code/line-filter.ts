const WANTED_TYPES = new Set(["assistant", "user", "system", "attachment", "progress", "pr-link", "worktree-state"]);
const WANTED_ATTACHMENTS = new Set(["queued_command", "model_call"]);
const WANTED_SUBTYPES = new Set(["compact_boundary", "api_error"]);

// Only plain values may come before a match, which proves that its key is at the top level.
const PLAIN_FIELDS = String.raw`(?:"\w+":(?:"[^"\\]*(?:\\.[^"\\]*)*"|null|true|false),)*?`;
const TYPE = String.raw`"type":"([\w-]+)"(?:,"subtype":"(\w+)"|,"data":\{"type":"(\w+)")?`;
const ATTACHMENT = String.raw`"attachment":\{"type":"(\w+)"`;
const OPENING = new RegExp(`^\\{${PLAIN_FIELDS}(?:${TYPE}|${ATTACHMENT})`);

/** False only when the start of a line proves that the parser would ignore it. */
export function isWanted(head: string): boolean {
  // Most lines are messages, and this is quicker than proving it.
  if (head.startsWith('{"parentUuid":') && head.includes('"message":{')) return true;
  const opening = OPENING.exec(head);
  if (!opening) return true;
  const [, type, subtype, progress, attachment = ""] = opening;
  if (type === undefined) return WANTED_ATTACHMENTS.has(attachment);
  if (type === "system" && subtype !== undefined) return WANTED_SUBTYPES.has(subtype);
  if (type === "progress" && progress !== undefined) return progress === "agent_progress";
  return WANTED_TYPES.has(type);
}
