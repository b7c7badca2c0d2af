import type { JsonObject } from "./fields.js";

export { DEFERRED, INITIAL, TIME, WHOLE, WORD } from "./scanner-layout.js";

/**
 * The fields of an object that a parser reads, written as `(field) => ({ id: field(WHOLE) })`.
 * The scanner turns no other into a JavaScript value, so a field that is left out is undefined.
 *
 * - `WHOLE` gives the value as JSON.parse would.
 * - `WORD` does too, and is quicker for a short string that often repeats.
 * - `TIME` may give an ISO time as milliseconds. Only `time` can read it.
 * - `INITIAL` may give only the first character of a string.
 * - `DEFERRED` is for a long string that is seldom needed whole. It may give a `DeferredText`, good only during `take`.
 * - A shape applies to an object, or to each object in an array. Other values come whole.
 * - `{ orDeferred: shape }` is the same, but a string in its place is `DEFERRED`.
 */
export type Shape = (field: (want: Want) => unknown) => JsonObject;
export type Want = number | Shape | { readonly orDeferred: Shape };
