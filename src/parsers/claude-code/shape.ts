import { DEFERRED, INITIAL, type Shape, TIME, WHOLE, WORD } from "../jsonl/shape.js";

// Every field that the parser reads. One that is missing here is undefined in the parser.

export const RECORD: Shape = (field) => ({
  type: field(WORD),
  subtype: field(WORD),
  uuid: field(WHOLE),
  parentUuid: field(WHOLE),
  timestamp: field(TIME),
  sessionId: field(WORD),
  requestSessionId: field(WORD),
  forkedFrom: field(ANY_OBJECT),
  isSidechain: field(WHOLE),
  agentId: field(WORD),
  cwd: field(WORD),
  gitBranch: field(WORD),
  message: field(MESSAGE),
  requestId: field(WHOLE),
  requestedModel: field(WORD),
  toolUseResult: field(DETAILS),
  data: field(PROGRESS),
  attachment: field(ATTACHMENT),
  costUSD: field(WHOLE),
  advisorModel: field(WHOLE),
  isAbortedMidStream: field(WHOLE),
  toolDenialKind: field(WHOLE),
  isMeta: field(WHOLE),
  origin: field(WHOLE),
  promptSource: field(WHOLE),
  isCompactSummary: field(WHOLE),
  isVisibleInTranscriptOnly: field(WHOLE),
  compactMetadata: field(WHOLE),
  isApiErrorMessage: field(WHOLE),
  error: field(WHOLE),
  apiError: field(WHOLE),
  apiErrorStatus: field(WHOLE),
  apiErrorParams: field(WHOLE),
  quotaLimits: field(WHOLE),
  prNumber: field(WHOLE),
  prRepository: field(WHOLE),
  prUrl: field(WHOLE),
  worktreeSession: field(WHOLE),
});

const ANY_OBJECT: Shape = () => ({});

const MESSAGE: Shape = (field) => ({
  id: field(WORD),
  model: field(WORD),
  content: field(BLOCK),
  stop_reason: field(WORD),
  usage: field(USAGE),
});

const BLOCK: Shape = (field) => ({
  type: field(WORD),
  text: field(DEFERRED),
  id: field(WHOLE),
  name: field(WORD),
  input: field(WHOLE),
  tool_use_id: field(WHOLE),
  content: field({ orDeferred: BLOCK }),
  is_error: field(WHOLE),
  source: field(ATTACHED),
});

const ATTACHED: Shape = (field) => ({
  data: field(DEFERRED),
});

const USAGE: Shape = (field) => ({
  input_tokens: field(WHOLE),
  cache_read_input_tokens: field(WHOLE),
  cache_creation_input_tokens: field(WHOLE),
  cache_creation: field(CACHE_WRITES),
  output_tokens: field(WHOLE),
  output_tokens_details: field(OUTPUT),
  server_tool_use: field(SERVER_TOOLS),
  service_tier: field(WORD),
  speed: field(WORD),
  inference_geo: field(WORD),
  iterations: field(USAGE),
  // Of an iteration.
  type: field(WORD),
  model: field(WORD),
});

const CACHE_WRITES: Shape = (field) => ({
  ephemeral_5m_input_tokens: field(WHOLE),
  ephemeral_1h_input_tokens: field(WHOLE),
});

const OUTPUT: Shape = (field) => ({
  thinking_tokens: field(WHOLE),
});

const SERVER_TOOLS: Shape = (field) => ({
  web_search_requests: field(WHOLE),
});

const DETAILS: Shape = (field) => ({
  type: field(WORD),
  stdout: field(DEFERRED),
  stderr: field(DEFERRED),
  interrupted: field(WHOLE),
  backgroundTaskId: field(WHOLE),
  gitOperation: field(WHOLE),
  structuredPatch: field(HUNK),
  content: field(DEFERRED),
  originalFile: field(DEFERRED),
  searchCount: field(WHOLE),
  agentId: field(WHOLE),
  usage: field(USAGE),
  worktreePath: field(WHOLE),
});

const HUNK: Shape = (field) => ({
  lines: field(INITIAL),
});

const PROGRESS: Shape = (field) => ({
  type: field(WORD),
  agentId: field(WORD),
  message: field(RECORD),
});

const ATTACHMENT: Shape = (field) => ({
  type: field(WORD),
  commandMode: field(WHOLE),
  prompt: field(WHOLE),
  source_uuid: field(WHOLE),
  isMeta: field(WHOLE),
  origin: field(WHOLE),
  promptSource: field(WHOLE),
  sent: field(WHOLE),
  came: field(WHOLE),
});
