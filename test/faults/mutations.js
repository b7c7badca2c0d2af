// Seeded ways to spoil a sound input. Most keep it nearly sound, so that they reach deep into a parser.

/** JSON text. */
const NUMBERS = [
  ...["0", "-0", "-1", "0.5", "1e-320", "1e400", "-1e400", "1e308", "4294967296", "9999999999", "10000000001"],
  ...["9007199254740993", "9223372036854775808", "8640000000000001", "999999", "999999999", "9".repeat(400)],
];
const TEXTS = [
  ...[
    "",
    " ",
    "\0",
    "\ud800",
    "__proto__",
    "constructor",
    "toString",
    "NaN",
    "-5",
    "1e999",
    "\u001b[2J",
    "é/../..",
    "%",
  ],
  ...[
    "0000-00-00T00:00:00Z",
    "1969-12-31T23:59:59Z",
    "2026-02-30T25:61:61.000Z",
    "9999-12-31T23:59:59Z",
    "2099-12-31T23:59:59Z",
  ],
  ...["+275760-09-13T00:00:00Z", "C:\\", "\\\\?\\", "/", "file:///%", "{", "[]", "null", "(", "\\"],
];
const OTHERS = [
  "null",
  "true",
  "[]",
  "{}",
  "[null]",
  "[[]]",
  "[{}]",
  '{"toString":null}',
  '{"length":1e9}',
  '{"__proto__":{"a":1}}',
];
const RUNS = [
  " ",
  "\t",
  "\n",
  "\r",
  "a",
  "1",
  "1,",
  ".",
  "-",
  "/",
  "\\",
  "a/",
  '"',
  "'",
  "(",
  "[",
  "{",
  "$(",
  "${",
  "<",
  ">",
  "#",
  "\u001b[",
];
/** Long enough that work which grows with its square takes many seconds. */
const RUN_CHARACTERS = 150_000;
const HOLE = "@@hole@@";

export function mutator(random) {
  const { pick, below, chance } = random;
  const run = (unit) => unit.repeat(Math.ceil(RUN_CHARACTERS / unit.length));

  function text(sound) {
    // Often at the start or the end of a word.
    const edges = [...sound.slice(0, 20_000).matchAll(/\b|$/gm)];
    const at = chance(0.7) ? pick(edges).index : below(sound.length + 1);
    const [before, after] = [sound.slice(0, at), sound.slice(at)];
    const number = pick([...sound.slice(0, 20_000).matchAll(/\d[\d.]*/g)]) ?? { index: 0, 0: "" };
    const renumbered = () =>
      sound.slice(0, number.index) + pick(NUMBERS) + sound.slice(number.index + number[0].length);
    return pick([
      renumbered,
      renumbered,
      () => before,
      () => before + after.slice(1 + below(30)),
      () => before + pick(TEXTS) + after,
      () => before + sound.substr(below(sound.length), below(200)) + after,
      () => before + run(pick(RUNS)) + pick(["", "x"]) + after,
      () => before + run(after.slice(0, 1 + below(24)) || "a") + pick(["", "\0", after]),
    ])();
  }

  function placesIn(value) {
    if (typeof value !== "object" || value === null) return [];
    return Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])]);
  }

  /** Takes JSON text, and changes one value in it. */
  function json(sound) {
    let value;
    let places = [];
    try {
      value = JSON.parse(sound);
      places = placesIn(value);
    } catch {
      // It was spoilt before.
    }
    if (places.length === 0) return text(sound);
    const [holder, key] = pick(places);
    const old = holder[key];
    const alike = () => {
      if (typeof old === "number") return pick(NUMBERS);
      return typeof old === "string" ? JSON.stringify(old.startsWith("{") ? json(old) : text(old)) : pick(OTHERS);
    };
    const [otherHolder, otherKey] = pick(places);
    const fresh = pick([
      alike,
      alike,
      alike,
      () => undefined,
      () => pick(NUMBERS),
      () => pick(OTHERS),
      () => JSON.stringify(pick(TEXTS)),
      () => JSON.stringify(otherHolder[otherKey]),
      () =>
        pick([
          () => `${run("[")}${run("]")}`,
          () => `${'{"a":'.repeat(20_000)}1${"}".repeat(20_000)}`,
          () => `[${run(`${JSON.stringify(old)},`)}0]`,
        ])(),
    ])();
    holder[key] = fresh && HOLE;
    return JSON.stringify(value).replace(`"${HOLE}"`, () => fresh);
  }

  /** Changes a few lines, or their order. */
  function lines(sound) {
    const all = sound.split("\n");
    for (let count = 1 + below(3); count > 0; count--) {
      const at = below(all.length);
      if (chance(0.1)) all.splice(below(all.length), chance(0.5) ? 1 : 0, all[at]);
      else all[at] = all[at].startsWith("{") && chance(0.9) ? json(all[at]) : text(all[at]);
    }
    return all.join("\n");
  }

  /** Also spoils the encoding, now and then. */
  function file(sound) {
    const bytes = Buffer.from(lines(sound), chance(0.03) ? "utf16le" : "utf8");
    for (let count = chance(0.1) ? 1 + below(8) : 0; count > 0; count--) bytes[below(bytes.length)] = below(256);
    return bytes;
  }

  return { text, json, lines, file };
}
