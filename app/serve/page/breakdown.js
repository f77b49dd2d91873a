// The panel that ranks the values of a dimension, or of a part of the streams' names.
import { ask, linkTo } from "./api.js";
import { $, element, fillTable, fillTabs, nameOf } from "./dom.js";
import { conditionFor, FRESH } from "./filter.js";
import { interval, number, percent } from "./format.js";
import { escapeName, fixedParts, narrow } from "./patterns.js";

const FIRST_ROWS = 10;
const MOST_LEVELS = 4;
const numbersUpTo = (count) => Array.from({ length: Math.max(count, 0) }, (_, i) => i + 1);

// A missing part is empty, so the group "a/" also holds the stream "a".
function patternsOfPrefix(name, parts, mostParts) {
  const patterns = [escapeName(name), ...(parts < mostParts ? [`${escapeName(name)}/*`] : [])];
  for (let rest = name; rest.endsWith("/"); ) patterns.push(escapeName((rest = rest.slice(0, -1))));
  return patterns;
}

// Returns the ways to group the streams. `by` is the value in the URL, and patternsOf() selects the streams of a row.
// A named dimension also has conditionOf(), which selects the same ones.
// If all names have equally many parts, a pattern with that many can fix any one part. Otherwise a star might take a
// slash, so the names are treated as paths, and grouped by their first parts.
function groupingsOf({ min_parts: fewest, max_parts: most, fields }, streams) {
  const named = fields.length > 1 && fields.length === most;
  const decode = (name) => (fields.length > 1 ? name.replace(/%2[F5]/g, decodeURIComponent) : name);
  const byPart = (part) => ({
    by: `${part}`,
    label: named ? fields[part - 1] : `Part ${part}`,
    conditionOf: named ? (name) => conditionFor(fields, part, decode(name)) : undefined,
    patternsOf: (name) => [numbersUpTo(most).map((each) => (each === part ? escapeName(name) : "*")).join("/")],
    display: decode,
  });
  const byLevel = (level) => ({
    by: numbersUpTo(level).join(","),
    label: `Level ${level}`,
    patternsOf: (name) => patternsOfPrefix(name, level, most),
    display: (name) => name.replace(/(?<=.)\/+$/s, ""),
  });
  const fixed = fixedParts(streams);
  const groupings = fewest === most ? numbersUpTo(most > 1 ? most : 0).map(byPart) : numbersUpTo(most - 1).slice(fixed, fixed + MOST_LEVELS).map(byLevel);
  return [...groupings, { by: "stream", label: fields.length === 1 ? fields[0] : "Stream", patternsOf: (name) => [escapeName(name)] }];
}

// Unless the user chose a grouping, this takes the first that tells some streams apart.
async function askBreakdown(groupings, by, query, signal) {
  const chosen = groupings.filter((each) => each.by === by || each.label === by);
  const candidates = chosen.length > 0 ? chosen : groupings;
  for (const grouping of candidates) {
    const answer = await ask("query", { ...query, "group-by": grouping.by === "stream" ? "" : grouping.by, exclusive: 1 }, signal);
    if (answer.rows.length !== 1 || grouping === candidates.at(-1)) return { grouping, ...answer };
  }
}

// Returns the rows, each with the `patterns` that select its streams.
export async function showBreakdown({ view, query, total, outline, signal }) {
  const groupings = groupingsOf(outline, view.streams);
  const top = Number(view.top) || FIRST_ROWS;
  const { grouping, rows, csv } = await askBreakdown(groupings, view.by, { ...query, top }, signal);
  for (const row of rows) row.patterns = narrow(view.streams, grouping.patternsOf(row.stream), outline.max_parts);
  const label = (row) => {
    const filter = grouping.conditionOf ? { where: [...new Set([...view.where, grouping.conditionOf(row.stream)])] } : { streams: row.patterns };
    const link = element("a", { href: linkTo({ ...FRESH, ...filter }) }, nameOf(grouping.display?.(row.stream) ?? row.stream));
    link.style.setProperty("--share", `${(100 * row.distinct) / rows[0].distinct}%`);
    link.style.setProperty("--only", `${(100 * row.exclusive) / row.distinct}%`);
    return link;
  };
  // A small exclusive part of a large audience can be lost in the noise.
  const onlyHere = ({ exclusive, exclusive_low: low, exclusive_high: high }) =>
    element("span", { title: interval({ low, high }) }, low === 0 && high > 0 ? `≤ ${number(high)}` : `${high - low > exclusive / 5 ? "≈ " : ""}${number(exclusive)}`);
  fillTable($("top"), [
    [grouping.label, label],
    ["Distinct", (row) => number(row.distinct)],
    ...(rows.some(interval) ? [["95% interval", interval, "quiet optional"]] : []),
    ["Of all", (row) => percent(Math.min(row.distinct / total.distinct, 1)), "optional"],
    ["Only here", onlyHere],
  ], rows);
  fillTabs($("parts"), groupings.length === 1 ? [] : groupings.map((each) => [each.label, linkTo({ by: each.by, top: "" }), each === grouping]));
  Object.assign($("more"), { href: linkTo({ top: 10 * top }), hidden: rows.length < top || top >= 1000 });
  Object.assign($("top-csv"), { href: csv, hidden: false });
  $("top-note").textContent = rows.length === 0 ? "No stream has events here." : "";
  return rows;
}

export function clearBreakdown(message) {
  $("top").replaceChildren();
  $("top-note").textContent = message;
  $("top-csv").hidden = $("more").hidden = true;
}
