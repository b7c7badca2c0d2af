const LINE =
  /^\{"timestamp":"[^"]*",(?:"ordinal":\d+,)?"type":"(\w+)"(?:,"payload":\{"type":"(\w+)"(?:(?:,"\w+":"[\w-]*")*,"item":\{"type":"(\w+)")?)?/;

const ACCOUNTING = new Set([
  "session_meta",
  "turn_context",
  "token_usage_record",
  "token_count",
  "thread_settings_applied",
  "task_started",
  "turn_started",
]);

const ACTIVITY = new Set([
  "task_complete",
  "turn_complete",
  "turn_aborted",
  "thread_rolled_back",
  "user_message",
  "context_compacted",
  "function_call",
  "function_call_output",
  "custom_tool_call",
  "custom_tool_call_output",
  "local_shell_call",
  "tool_search_call",
  "tool_search_output",
  "web_search_call",
  "image_generation_call",
  "exec_command_end",
  "patch_apply_end",
  "mcp_tool_call_end",
  "item_completed",
  "UserMessage",
  "ContextCompaction",
  "CommandExecution",
  "FileChange",
  "McpToolCall",
]);

/** False only when a line starts exactly as Codex writes it, and names a type that is of no use. */
export function isWanted(head: string, withActivity: boolean): boolean {
  const match = LINE.exec(head);
  if (!match) return true;
  const wrapped = match[1] === "event_msg" || match[1] === "response_item";
  const type = wrapped ? (match[3] ?? match[2]) : match[1];
  return type === undefined || ACCOUNTING.has(type) || (withActivity && ACTIVITY.has(type));
}

export function isUsefulType(type: unknown): boolean {
  return typeof type === "string" && (ACCOUNTING.has(type) || ACTIVITY.has(type));
}
