/** How far a figure can be trusted, surest first. */
export const GRADES = ["exact", "estimated", "partial", "unsupported"] as const;

/**
 * exact: recorded, at a published rate. estimated: rests on an assumption.
 * partial: a lower bound. unsupported: not known at all.
 */
export type Grade = (typeof GRADES)[number];

/** One request is as sure as its weakest part. */
export function weakest(a: Grade, b: Grade): Grade {
  return a === b || GRADES.indexOf(a) > GRADES.indexOf(b) ? a : b;
}

/** A sum of known and unknown amounts is a lower bound. */
export function gradeOfSum(a: Grade, b: Grade): Grade {
  if (a === b) return a;
  const weaker = weakest(a, b);
  return weaker === "unsupported" ? "partial" : weaker;
}

/** Of a difference or a ratio, which can err either way even when its parts are lower bounds. */
export function roughly(basis: Grade): Grade {
  return basis === "exact" ? basis : "estimated";
}
