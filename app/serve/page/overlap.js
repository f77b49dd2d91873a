// The panel that compares two sets of streams, as circles whose areas are in proportion to their counts.
import { ask } from "./api.js";
import { $, fillTable, shape, update } from "./dom.js";
import { compact, interval, number, percent } from "./format.js";
import { inView } from "./patterns.js";

const PARTS = { both: "Both", only_a: "Only A", only_b: "Only B", either: "Either" };
const [WIDTH, HEIGHT] = [400, 200];

// The area that two circles share when their centres are `d` apart.
function lensArea(r, s, d) {
  const segment = (near, far) => {
    const angle = Math.acos(Math.max(-1, Math.min(1, (d * d + near * near - far * far) / (2 * d * near))));
    return near * near * (angle - Math.sin(2 * angle) / 2);
  };
  return segment(r, s) + segment(s, r);
}

function distanceFor(r, s, area) {
  if (area === 0) return r + s + 0.15 * Math.max(r, s);
  let [near, far] = [Math.abs(r - s), r + s];
  for (let i = 0; i < 40; ++i) {
    const d = (near + far) / 2;
    [near, far] = lensArea(r, s, d) > area ? [d, far] : [near, d];
  }
  return far;
}

function drawVenn({ both, only_a: onlyA, only_b: onlyB }) {
  const [r, s] = [onlyA, onlyB].map((only) => Math.sqrt((only + both) / Math.PI));
  const d = distanceFor(r, s, both);
  const [left, right] = [Math.min(-r, d - s), Math.max(r, d + s)];
  const scale = Math.min((WIDTH - 4) / (right - left), (HEIGHT - 4) / (2 * Math.max(r, s)));
  const x = (position) => WIDTH / 2 + scale * (position - (left + right) / 2);
  const circle = (side, centre, radius) => shape("circle", { class: side, cx: x(centre), cy: HEIGHT / 2, r: Math.max(scale * radius, 1) });
  // A count is written where its part crosses the middle line, if it fits there. The table has them all.
  const label = (count, from, to) =>
    count > 0 && scale * (to - from) > 9 * compact(count).length ? shape("text", { x: x((from + to) / 2), y: HEIGHT / 2 }, compact(count)) : "";
  const words = `${number(onlyA)} only in A, ${number(both)} in both, and ${number(onlyB)} only in B`;
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": words },
    circle("a", 0, r),
    circle("b", d, s),
    label(onlyA, -r, Math.min(r, d - s)),
    label(both, Math.max(-r, d - s), Math.min(r, d + s)),
    label(onlyB, Math.max(r, d - s), d + s),
  );
}

// It compares the first two of the breakdown's `groups`, until the user names others.
export async function showOverlap({ view, query, outline, signal }, groups) {
  const patterns = groups.slice(0, 100).map((row) => row.patterns);
  update($("names"), ...patterns.map((list) => new Option("", list)));
  const inputs = $("sides").elements;
  const a = view.a || patterns.find((list) => list !== view.b);
  const b = view.b || patterns.find((list) => list !== a);
  [inputs.a.placeholder, inputs.b.placeholder] = [a ?? "", b ?? ""];
  if (!a || !b) return clearOverlap("Name two streams, or patterns, to see how many IDs they share.");
  const { rows, warnings, csv } = await ask("overlap", { ...query, streams: "", a: inView(a, view, outline), b: inView(b, view, outline) }, signal);
  const counts = Object.fromEntries(rows.map((row) => [row.part, row.distinct]));
  update($("venn"), ...(counts.either > 0 ? [drawVenn(counts)] : []));
  fillTable($("overlap"), [
    ["Part", (row) => PARTS[row.part]],
    ["Distinct", (row) => number(row.distinct)],
    ...(rows.some(interval) ? [["95% interval", interval, "quiet"]] : []),
    ["Share", (row) => percent(row.distinct / Math.max(counts.either, 1))],
  ], rows);
  const lost = rows.filter((row) => row.low === 0 && row.high > 0).map((row) => `“${PARTS[row.part]}” is lost in the noise: it may be 0.`);
  const oneIsEmpty = counts.both === 0 && counts.only_a * counts.only_b === 0;
  const causes = view.streams ? ["A side has no events among the streams in view."] : new Set(warnings);
  $("overlap-note").textContent = [...(oneIsEmpty ? causes : []), ...lost].join("\n");
  Object.assign($("overlap-csv"), { href: csv, hidden: false });
}

export function clearOverlap(message) {
  for (const id of ["venn", "overlap"]) $(id).replaceChildren();
  $("overlap-note").textContent = message;
  $("overlap-csv").hidden = true;
}
