// What a Claude Code hook is told, and what it answers.
import { UserError } from "../core/user-error.js";

export interface HookEvent {
  readonly name: string;
  readonly session: string;
  readonly cwd: string | null;
}

export interface Alarm {
  readonly text: string;
  readonly blocks: boolean;
}

export interface HookReply {
  readonly systemMessage?: string;
  readonly decision?: "block";
  readonly reason?: string;
  readonly continue?: false;
  readonly stopReason?: string;
  readonly hookSpecificOutput?: {
    readonly hookEventName: "PreToolUse";
    readonly permissionDecision: "deny";
    readonly permissionDecisionReason: string;
  };
}

/** Claude Code cuts a string at 10,000. */
const MOST_CHARACTERS = 9000;
const WAY_OUT = "To go on, raise the limit with `spendlog budget set` in another terminal.";

export function hookEventIn(text: string): HookEvent {
  let input: Record<string, unknown> | null = null;
  try {
    input = JSON.parse(text);
  } catch {
    // The parser's own message would quote the prompt.
  }
  const { hook_event_name: name, session_id: session, cwd } = input ?? {};
  if (typeof name !== "string") {
    throw new UserError(
      "Standard input is not a Claude Code hook's JSON.",
      "`spendlog init --hook` prints the settings that run this.",
    );
  }
  return { name, session: typeof session === "string" ? session : "", cwd: typeof cwd === "string" ? cwd : null };
}

/** Only a prompt or a tool call is ever blocked: to block `Stop` would make the agent go on spending. */
export function hookReply({ name }: HookEvent, alarms: readonly Alarm[]): HookReply {
  const said = `spendlog: ${alarms.map(({ text }) => text).join(" ")}`.slice(0, MOST_CHARACTERS);
  const reason = `${said} ${WAY_OUT}`;
  const blocks = alarms.some((alarm) => alarm.blocks);
  if (blocks && name === "UserPromptSubmit") return { decision: "block", reason };
  if (blocks && name === "PreToolUse") {
    // Denied alone, the agent would pay to try something else.
    const denial = { hookEventName: name, permissionDecision: "deny", permissionDecisionReason: reason } as const;
    return { continue: false, stopReason: reason, hookSpecificOutput: denial };
  }
  return { systemMessage: said };
}

const HOOK = [{ hooks: [{ type: "command", command: "spendlog budget hook", timeout: 10 }] }];

/** For Claude Code's settings.json. */
export const HOOK_SETTINGS = { hooks: { UserPromptSubmit: HOOK, PreToolUse: HOOK } };
