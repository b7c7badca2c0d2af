import { distinct } from "../../core/collections.js";
import type { Ledger } from "../../ledger/ledger.js";
import { pulledLinks } from "../../ledger/pulled.js";
import type { StoredScope } from "../../ledger/read/scopes.js";
import type { Landing, PulledLinks, ShareLink } from "../landing.js";
import type { Codebase, Codebases } from "./codebases.js";
import type { Share, Surveys } from "./shares.js";

const ELSEWHERE = "in another repository";

/** Lands pulled requests where the machines that sent them said. All the requests of a pulled scope are split alike. */
export class PulledShares {
  private readonly links: Map<number | null, PulledLinks[]>;

  constructor(
    ledger: Ledger,
    private readonly codebases: Codebases,
    private readonly preferred: Codebase | null,
  ) {
    this.links = new Map(pulledLinks(ledger).map(([id, links]) => [id, JSON.parse(links)]));
  }

  /** All that was pulled in a codebase, so that a request lands in the same place whatever a report asks for. */
  in(codebase: Codebase): PulledLinks[] {
    return [...this.links.values()].flat().filter(({ project }) => this.codebases.ofProject(project) === codebase);
  }

  codebasesOf(scope: StoredScope): Codebase[] {
    return distinct(this.partsOf(scope).map(({ codebase }) => codebase));
  }

  isSplit(scope: StoredScope): boolean {
    return this.partsOf(scope).length > 1;
  }

  sharesOf(scope: StoredScope, time: number | null, surveys: Surveys): Share[] {
    return this.partsOf(scope).map(({ share, codebase }) => {
      const { weight, branch, reason } = share;
      const place = codebase && surveys.of(codebase)?.pulled?.placeOf(share, time);
      const landing: Landing = place
        ? { project: codebase.project, branch, ...place, reason: place.change ? null : (reason ?? "no edits") }
        : { project: null, change: null, branch: null, pull: null, matchedBy: null, reason: ELSEWHERE };
      return { weight, landing };
    });
  }

  /** A request that served two repositories is in the payload of each, with the other's shares left blank. */
  private partsOf(scope: StoredScope): { share: ShareLink; codebase: Codebase | null }[] {
    const isPreferred = ({ codebase }: { codebase: Codebase | null }) => Number(codebase === this.preferred);
    const views = (this.links.get(scope.links) ?? [])
      .map(({ project, shares }) => ({ shares, codebase: this.codebases.ofProject(project) }))
      .sort((a, b) => isPreferred(b) - isPreferred(a));
    const first = views[0]?.shares ?? [];
    const alike = views.filter(({ shares }) => shares.length === first.length);
    return first.map((blank, index) => {
      const view = alike.find(
        ({ shares }) => shares[index]?.reason !== ELSEWHERE && shares[index]?.weight === blank.weight,
      );
      return { share: view?.shares[index] ?? blank, codebase: view?.codebase ?? null };
    });
  }
}
