const LEAST_PRECISION = 0.8;
/** With fewer verdicts, one more would move the figure by over a tenth. */
const LEAST_JUDGED = 10;
/** A sample says little about findings that were not there when it was drawn. */
const MOST_GROWTH = 1.25;

/**
 * One pattern's precision over the ids that it finds today; null with too few verdicts. A finding that
 * tuning got rid of counts as wrong if it comes back.
 */
export function judge(ids, { right, wrong, tuning, recorded }) {
  const stillFound = (list) => list.filter((id) => ids.includes(id)).length;
  const good = stillFound(right);
  const judged = good + stillFound([...wrong, ...tuning.wrong]);
  const share = judged > 0 ? Number((good / judged).toFixed(2)) : 1;
  const least = Math.max(LEAST_PRECISION, recorded.precision ?? 0);
  let fault = null;
  if (share < least) fault = `below ${least}`;
  else if (recorded.precision !== null && judged < LEAST_JUDGED) fault = "its sample is gone; draw a new one";
  else if (ids.length >= LEAST_JUDGED && ids.length > recorded.findings * MOST_GROWTH)
    fault = "many new findings; draw a new sample";
  return { judged, right: good, precision: judged >= LEAST_JUDGED ? share : null, fault };
}
