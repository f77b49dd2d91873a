// The panels with the frequency histogram and the funnel.
import { ask, go, linkTo } from "./api.js";
import { $, element, fillTable, nameOf } from "./dom.js";
import { interval, number, percent } from "./format.js";
import { inView } from "./patterns.js";

const STAGE_FIELDS = ["stage1", "stage2", "stage3", "stage4", "stage5", "stage6", "stage7", "stage8"];

// Draws a count with its interval. The first `solid` of it is darker, and `most` fills the width.
function bar({ low, high }, count, solid, most) {
  const drawn = element("span", { className: "bar", ariaHidden: "true" }, ...(low < high ? [element("i")] : []));
  for (const [name, value] of Object.entries({ count, solid, low, high })) drawn.style.setProperty(`--${name}`, `${(100 * value) / Math.max(most, 1)}%`);
  return drawn;
}

const intervalColumn = (rows) => (rows.some(interval) ? [["95% interval", interval, "quiet optional"]] : []);

export async function showFrequency({ query, total, signal }) {
  const { rows: all, csv } = await ask("frequency", query, signal);
  const rows = all.filter((row) => row.at_least > 0);
  const [everyone, unseen] = [all[0], all[rows.length]];
  const label = (row) => element("span", { className: "labelled" }, row === all.at(-1) ? `${row.frequency}+` : row.frequency, bar(row, row.at_least, row.distinct, everyone.high));
  fillTable($("frequency"), [
    ["Events", label],
    ["Exactly", (row) => number(row.distinct)],
    ["At least", (row) => number(row.at_least)],
    ...intervalColumn(rows),
    ["Of all", (row) => percent(row.at_least / everyone.at_least)],
  ], rows);
  $("frequency-note").textContent = rows.length === 0 ? "No stream has events here." : [
    `About ${number(total.events)} events, or ${total.frequency.toFixed(2)} for each ID.`,
    everyone.low === everyone.high ? "The rows are exact." : "",
    unseen?.high > 0 ? `Up to ${number(unseen.high)} IDs may have ${unseen.frequency} or more.` : "",
  ].join(" ");
  Object.assign($("frequency-csv"), { href: csv, hidden: false });
}

export function clearFrequency(message) {
  $("frequency").replaceChildren();
  $("frequency-note").textContent = message;
  $("frequency-csv").hidden = true;
}

const stagesOf = (view) => STAGE_FIELDS.map((name) => view[name]).filter(Boolean);

// There is always a field for one more stage.
export function fillStages(view) {
  const stages = stagesOf(view);
  const fields = STAGE_FIELDS.slice(0, Math.max(stages.length + 1, 3)).map((name, i) => {
    const input = element("input", { name, value: stages[i] ?? "", dir: "auto", autocomplete: "off", spellcheck: false });
    input.setAttribute("list", "names");
    return element("label", {}, `Stage ${i + 1}`, input);
  });
  $("stages").replaceChildren(...fields, $("stages").querySelector("button"));
}

$("stages").onsubmit = (event) => {
  event.preventDefault();
  const typed = [...new FormData(event.target).values()].filter(Boolean);
  go(linkTo(Object.fromEntries(STAGE_FIELDS.map((name, i) => [name, typed[i]]))));
};

// Only the user knows which streams are steps, and in what order, so there are no default stages.
export async function showFunnel({ view, query, outline, signal }) {
  const typed = stagesOf(view);
  const help = "A stage is streams or patterns, and not: before it keeps the IDs that are absent. Order in time is not checked.";
  if (typed.length === 0) return clearFunnel(`Name the stages to see how many IDs reach each. ${help}`);
  const stageOf = (text) => text.replace(/^(not:)?(.*?)(@[^@]*\.\.[^@]*)?$/s, (_, not = "", patterns, range = "") => not + inView(patterns, view, outline) + range);
  const { rows, warnings, csv } = await ask("funnel", { ...query, streams: "", stage: typed.map(stageOf) }, signal);
  for (const [i, row] of rows.entries()) row.stage = typed[i];
  const before = (row) => rows[rows.indexOf(row) - 1]?.distinct;
  fillTable($("funnel"), [
    ["Stage", (row) => element("span", { className: "stacked" }, nameOf(row.stage), bar(row, row.distinct, row.distinct, rows[0].high))],
    ["Distinct", (row) => number(row.distinct)],
    ...intervalColumn(rows),
    ["Of previous", (row) => (before(row) > 0 ? percent(row.distinct / before(row)) : "")],
  ], rows);
  const lost = rows.find((row) => row.low === 0 && row.high > 0);
  $("funnel-note").textContent = [
    ...(view.streams ? ["Each stage counts only the streams in view."] : warnings.filter((text) => text.startsWith("no stream matches"))),
    ...(lost ? [`From “${lost.stage}” on, the sample has none of the IDs. There may be up to ${number(lost.high)}.`] : []),
    help,
  ].join("\n");
  Object.assign($("funnel-csv"), { href: csv, hidden: false });
}

export function clearFunnel(message) {
  $("funnel").replaceChildren();
  $("funnel-note").textContent = message;
  $("funnel-csv").hidden = true;
}
