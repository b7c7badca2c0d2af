import { DEFERRED, type Shape, TIME, WHOLE, WORD } from "../jsonl/shape.js";

// Every field that the parser reads. One that is missing here is undefined in the parser.

/** The first releases wrote a bare header, whose fields are at the top. */
export const RECORD: Shape = (field) => ({
  timestamp: field(TIME),
  type: field(WORD),
  payload: field(PAYLOAD),
  id: field(WHOLE),
  cwd: field(WHOLE),
  git: field(WHOLE),
});

/** Of any line, and of the item in an `item_completed` line. */
const PAYLOAD: Shape = (field) => ({
  type: field(WORD),
  id: field(WHOLE),
  timestamp: field(WHOLE),
  session_id: field(WHOLE),
  parent_thread_id: field(WHOLE),
  forked_from_id: field(WHOLE),
  source: field(WORD),
  thread_source: field(WHOLE),
  agent_role: field(WHOLE),
  model_provider: field(WHOLE),
  git: field(WHOLE),
  cwd: field(WORD),
  turn_id: field(WORD),
  thread_id: field(WORD),
  model: field(WORD),
  thread_settings: field(WHOLE),
  service_tier: field(WORD),
  response_id: field(WHOLE),
  usage: field(COUNTS),
  thread_token_usage: field(COUNTS),
  info: field(INFO),
  rate_limits: field(LIMITS),
  call_id: field(WHOLE),
  name: field(WORD),
  namespace: field(WORD),
  arguments: field(WHOLE),
  input: field(WHOLE),
  action: field(WHOLE),
  output: field(WHOLE),
  status: field(WORD),
  item: field(PAYLOAD),
  process_id: field(WHOLE),
  command: field(WHOLE),
  parsed_cmd: field(PARSED_COMMAND),
  aggregated_output: field(DEFERRED),
  stdout: field(DEFERRED),
  stderr: field(DEFERRED),
  exit_code: field(WHOLE),
  duration: field(DURATION),
  success: field(WHOLE),
  changes: field(WHOLE),
  invocation: field(WHOLE),
  server: field(WHOLE),
  tool: field(WHOLE),
  result: field(WHOLE),
  error: field(WHOLE),
  message: field(DEFERRED),
  content: field(PART),
  reason: field(WHOLE),
  last_agent_message: field(DEFERRED),
});

const INFO: Shape = (field) => ({
  total_token_usage: field(COUNTS),
  last_token_usage: field(COUNTS),
  model: field(WORD),
  service_tier: field(WORD),
});

const COUNTS: Shape = (field) => ({
  input_tokens: field(WHOLE),
  cached_input_tokens: field(WHOLE),
  cache_write_input_tokens: field(WHOLE),
  output_tokens: field(WHOLE),
  reasoning_output_tokens: field(WHOLE),
  service_tier: field(WORD),
});

const LIMITS: Shape = (field) => ({
  limit_id: field(WORD),
  plan_type: field(WORD),
  primary: field(WINDOW),
  secondary: field(WINDOW),
  primary_used_percent: field(WHOLE),
  primary_window_minutes: field(WHOLE),
  secondary_used_percent: field(WHOLE),
  secondary_window_minutes: field(WHOLE),
});

const WINDOW: Shape = (field) => ({
  used_percent: field(WHOLE),
  window_minutes: field(WHOLE),
  resets_at: field(WHOLE),
  resets_in_seconds: field(WHOLE),
});

const PARSED_COMMAND: Shape = (field) => ({
  type: field(WORD),
  path: field(WHOLE),
});

const DURATION: Shape = (field) => ({
  secs: field(WHOLE),
  nanos: field(WHOLE),
});

const PART: Shape = (field) => ({
  text: field(DEFERRED),
});
