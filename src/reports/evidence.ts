import { GRADES, type Grade } from "../core/evidence.js";
import type { Match } from "../git/landing.js";
import type { Books, Query } from "./books.js";
import { type Report, reportOf } from "./envelope.js";
import { type Spend, spendIn } from "./spend.js";
import { costliestFirst, rowsBy, type Totals } from "./totals.js";

export interface EvidenceRow extends Totals {
  readonly aspect: string;
  /** Of this aspect alone; `evidence` is the grade of the row's cost. */
  readonly grade: Grade;
  readonly basis: string;
}

export interface Evidence extends Report {
  /** The rows of each aspect sum to the totals. */
  readonly rows: readonly EvidenceRow[];
}

type Finding = readonly [Grade, string];

const USAGE: Record<Grade, string> = {
  exact: "final counts in the log",
  estimated: "rounded or estimated counts",
  partial: "a part of the counts is missing",
  unsupported: "no counts in the log",
};

const PRICE: Record<Grade, string> = {
  exact: "a published or configured rate",
  estimated: "a rate that is assumed",
  partial: "a part has no published rate",
  unsupported: "no rate for the model",
};

const LINKS: Record<Match, Finding> = {
  sha: ["exact", "the hash that git printed"],
  subject: ["exact", "subject and author time"],
  squash: ["exact", "a squash of its commits"],
  files: ["estimated", "edited files and time"],
  branch: ["partial", "a branch, but no commit"],
};

const ASPECTS: Record<string, (spend: Spend) => Finding> = {
  usage: ({ usage }) => [usage.grade, USAGE[usage.grade]],
  model: ({ usage: { service } }) => [
    service.modelGrade,
    service.modelGrade === "exact" ? "named in the log" : "not named",
  ],
  tier: ({ usage: { service } }) => [
    service.tierGrade,
    service.tierGrade === "exact" ? "known from the log" : "standard is assumed",
  ],
  price: ({ priceGrade, tariff }) => [
    priceGrade,
    tariff?.guessed
      ? "a guess from an earlier model"
      : tariff || priceGrade === "unsupported"
        ? PRICE[priceGrade]
        : "the source's own figure",
  ],
  project: ({ usage: { scope } }) => {
    if (!scope.place) return ["unsupported", "no folder in the log"];
    if (scope.place.basis === "inferred") return ["estimated", "inferred for a folder that is gone"];
    return ["exact", scope.place.basis === "seen" ? "a repository" : "a folder"];
  },
  git: ({ landing }) => (landing?.matchedBy ? LINKS[landing.matchedBy] : ["unsupported", "no commit or branch"]),
};

export async function evidence(books: Books, query: Query): Promise<Evidence> {
  const spends = await spendIn(books, query, true);
  const rows = Object.entries(ASPECTS).flatMap(([aspect, findingOf]) =>
    rowsBy(
      spends,
      (spend) => findingOf(spend).join(),
      (_, [first]) => {
        const [grade, basis] = findingOf(first as Spend);
        return { aspect, grade, basis };
      },
    ).sort((a, b) => GRADES.indexOf(a.grade) - GRADES.indexOf(b.grade) || costliestFirst(a, b)),
  );
  return reportOf(books, query.period, spends, { rows });
}
