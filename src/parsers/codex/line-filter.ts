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

/** `withActivity` is false in an ancestor's turn, where only the accounting matters. */
export function isUsefulType(type: unknown, withActivity: boolean): boolean {
  return typeof type === "string" && (ACCOUNTING.has(type) || (withActivity && ACTIVITY.has(type)));
}
