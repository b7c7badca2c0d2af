// Invented records of an organisation, the same on every run.
import { createHash } from "node:crypto";

export const USERS = 200;
export const WEEK_MS = 7 * 86_400_000;
/** The end of week 1. */
export const LAST_DAY = "2026-12-13";

const FIRST_MONDAY = Date.parse("2026-11-30");
const PROJECTS = 40;
const ASSISTANTS = [
  { source: "claude-code", provider: "anthropic", main: "claude-opus-4-8", small: "claude-haiku-4-5" },
  { source: "claude-code", provider: "anthropic", main: "claude-sonnet-4-6", small: "claude-haiku-4-5" },
  { source: "codex", provider: "openai", main: "gpt-5.4", small: "gpt-5.4-mini" },
];
const EXACT = { usage: "exact", model: "exact", tier: "exact" };

const hash = (text) => createHash("sha1").update(text).digest("hex");

/**
 * Sessions of 20 to 180 requests, 30 seconds apart on average, whose prompts grow past 272,000 tokens in the longest.
 * A fifth of the requests go to a small model. Every 40 are for a new commit, or one time in eight for two.
 */
export function sessionsOf(user, week, requests) {
  const sessions = [];
  for (let left = requests; left > 0; left -= sessions.at(-1).length) {
    sessions.push(sessionOf(user, week, hash(`${user} ${week} ${left}`), left));
  }
  return sessions;
}

function sessionOf(user, week, session, most) {
  const pick = (index, count) => Number.parseInt(session.slice(index * 8, index * 8 + 8), 16) % count;
  const { source, provider, main, small } = ASSISTANTS[pick(0, ASSISTANTS.length)];
  const project = `example.com/acme/project-${(user + pick(1, 3)) % PROJECTS}`;
  const pull = 1 + week * 1000 + user * 3 + pick(2, 3);
  let time = FIRST_MONDAY + week * WEEK_MS + pick(3, WEEK_MS - 3 * 3_600_000);
  let shares;
  return Array.from({ length: Math.min(most, 20 + pick(4, 161)) }, (_, index) => {
    const key = hash(`${session} ${index}`).slice(0, 16);
    const luck = Number.parseInt(key.slice(0, 6), 16);
    time += luck % 60_000;
    if (index % 40 === 0) {
      shares = (luck % 8 === 0 ? [30, 12] : [1]).map((weight) => ({
        ...{ project, weight, branch: `work-${pull}`, pull, matchedBy: "sha", reason: null },
        commit: { sha: hash(key + weight), authoredAt: time, subjectFingerprint: key, terse: false },
      }));
    }
    const cacheRead = 15_000 + index * 2000;
    return {
      ...{ key, source, session, time, user: `user-${user}@example.com`, project, shares, grades: EXACT },
      service: { provider, model: luck % 5 === 0 ? small : main, speed: "standard", region: null, pooled: false },
      tokens: {
        input: luck % 2000,
        cacheRead,
        cacheWriteShort: 0,
        cacheWriteLong: 0,
        output: luck % 900,
        reasoning: 0,
      },
      ...{ webSearches: 0, statedCost: null, tags: {} },
    };
  });
}
