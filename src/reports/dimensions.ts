import { type Day, mondayOf } from "../core/calendar.js";
import { memoized } from "../core/collections.js";
import { UserError } from "../core/user-error.js";
import { ticketFinder } from "../git/tickets.js";
import type { Books } from "./books.js";
import { UNATTRIBUTED } from "./project-names.js";
import type { Spend } from "./spend.js";
import { outcomeKey } from "./waste-outcome.js";

/** Sorts after every date. */
export const UNDATED = "undated";

export interface Dimension {
  /** Rows go in order of time, not of cost. */
  readonly isTime?: boolean;
  readonly needsAttribution?: boolean;
  keyOf(books: Books): (spend: Spend) => string;
}

function byDay(keyOfDay: (day: Day) => string): Dimension & { keyOfDay(day: Day): string } {
  return {
    isTime: true,
    keyOfDay,
    keyOf: ({ calendar }) => {
      const keyOf = memoized(keyOfDay);
      return ({ usage }) => (usage.time === null ? UNDATED : keyOf(calendar.dayOf(usage.time)));
    },
  };
}

function by(pick: (spend: Spend, books: Books) => string | null | undefined, needsAttribution = false): Dimension {
  return { needsAttribution, keyOf: (books) => (spend) => pick(spend, books) ?? UNATTRIBUTED };
}

export const DIMENSIONS = {
  day: byDay((day) => day),
  week: byDay(mondayOf),
  month: byDay((day) => day.slice(0, 7)),
  project: by(({ usage }, { projects }) => projects.nameOf(usage.scope.place?.project)),
  source: by(({ usage }) => usage.scope.source),
  session: by(({ usage }) => usage.scope.session),
  model: by(({ usage }, { pricer }) => pricer.modelName(usage.service.model)),
  provider: by(({ usage }) => usage.service.provider),
  tier: by(({ usage }) => usage.service.speed),
  user: by(({ usage }, books) => books.userOf(usage)),
  // A push does not say which thread made a request.
  agent: by(({ usage: { scope } }) =>
    scope.pulled ? null : scope.thread === null ? "main" : (scope.agent ?? "subagent"),
  ),
  tool: by(({ tool }) => tool ?? "no tool"),
  branch: by(({ landing }) => landing?.branch, true),
  commit: by(({ landing }) => landing?.change?.sha, true),
  // Numbers repeat between repositories.
  pr: by(
    ({ landing }, { projects }) => landing?.pull && `${projects.nameOf(landing.project)}#${landing.pull.number}`,
    true,
  ),
  outcome: { needsAttribution: true, keyOf: outcomeKey },
  ticket: {
    needsAttribution: true,
    keyOf: ({ settings }) => {
      const ticketOf = ticketFinder(settings.ticketPattern);
      return ({ landing }) => (landing && ticketOf(landing)) ?? UNATTRIBUTED;
    },
  },
} as const satisfies Record<string, Dimension>;

export function dimensionNamed(name: string): Dimension {
  if (Object.hasOwn(DIMENSIONS, name)) return DIMENSIONS[name as keyof typeof DIMENSIONS];
  const tag = /^tag:(.+)$/s.exec(name)?.[1];
  if (tag) return by(({ usage }) => (Object.hasOwn(usage.service.tags, tag) ? usage.service.tags[tag] : null));
  throw new UserError(`--by: "${name}" is not a dimension.`, `Use ${Object.keys(DIMENSIONS).join(", ")} or tag:<key>.`);
}
