// The conditions on dimensions, which every panel is filtered by.
import { linkTo } from "./api.js";
import { $, element, nameOf, update } from "./dom.js";
import { escapeName } from "./patterns.js";

// These choices of the breakdown belong to one filter, and start afresh with the next.
export const FRESH = { by: "", top: "", a: "", b: "" };

// Returns the condition that a dimension, numbered from 1, has just this value. Some values would look like SQL, and an
// empty one after `=` would match every spelling of null.
export function conditionFor(fields, part, value) {
  const name = /^[A-Za-z_][\w.]*$/.test(fields[part - 1]) ? fields[part - 1] : part;
  if (value === "") return `${name}~^$`;
  return `${name}=${/['"‘“=~&|]|^ | (and|or) /i.test(value) ? value.replace(/['"‘“=~&| *,\\]/g, "\\$&") : escapeName(value)}`;
}

// Shows each condition as a link that removes it.
export function showConditions({ where }) {
  const link = (condition) =>
    element("a", { href: linkTo({ where: where.filter((other) => other !== condition) }), ariaLabel: `Remove ${condition}` }, nameOf(condition));
  update($("conditions"), ...where.map(link));
}
