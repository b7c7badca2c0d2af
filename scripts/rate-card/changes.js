// Words the differences between two rate cards, for the maintainer who reviews a regenerated one.

/** One line for each model that was added or removed, and for each period in which a model's terms differ. */
export function describeChanges(before, after) {
  const [old, fresh] = [before, after].map(({ models }) => new Map(models.map((model) => [model.id, model])));
  return [
    ...(before.checked === after.checked ? [] : [`Checked ${after.checked}, was ${before.checked}`]),
    ...after.models.filter(({ id }) => !old.has(id)).map(added),
    ...before.models.filter(({ id }) => !fresh.has(id)).map(({ id }) => `Removed ${id}`),
    ...after.models.filter(({ id }) => old.has(id)).flatMap((model) => changed(old.get(model.id), model)),
  ];
}

function added({ id, periods }) {
  const { input, output } = periods.at(-1);
  return `Added ${id}: input ${input}, output ${output}`;
}

function changed(before, after) {
  const starts = new Set([...before.periods, ...after.periods].map(({ from = "" }) => from));
  const termsOn = ({ periods }, day) => ({ ...periods.findLast(({ from = "" }) => from <= day), from: undefined });
  const lines = [...starts]
    .sort()
    .map((day) => [day && ` from ${day}`, differences(termsOn(before, day), termsOn(after, day))]);
  return [["", differences({ aliases: before.aliases }, { aliases: after.aliases })], ...lines]
    .filter(([, list]) => list.length > 0)
    .map(([when, list]) => `Changed ${after.id}${when}: ${list.join(", ")}`);
}

/** Each as in "speeds.fast none -> 2". */
function differences(before, after, prefix = "") {
  const isTable = (value) => typeof value === "object" && !Array.isArray(value);
  return Object.keys({ ...before, ...after }).flatMap((key) => {
    const [was, is] = [before?.[key], after?.[key]];
    if ([was, is].every((value) => value === undefined || isTable(value)))
      return differences(was, is, `${prefix}${key}.`);
    const [wasText, isText] = [was, is].map((value) => JSON.stringify(value) ?? "none");
    return wasText === isText ? [] : `${prefix}${key} ${wasText} -> ${isText}`;
  });
}
