// The panel with the series.
import { ask, go, linkTo, linkToRange } from "./api.js";
import { Chart, countGaps } from "./chart.js";
import { $, fillTabs } from "./dom.js";
import { counted, periodName } from "./format.js";

const LONGER_STEPS = [["15m", 9e5], ["1h", 36e5], ["1d", 864e5], ["1w", 6048e5]];
const chart = new Chart($("chart"), $("caption"), (range) => go(linkToRange(range)));

// The length of a whole period. Only the first and the last can be cut short.
const periodOf = (rows) => Math.max(...rows.slice(0, 3).map((row) => Date.parse(row.to) - Date.parse(row.from)));

// Events that are rare, or that carry only their hour or their date, leave gaps all over a fine series.
function isPatchy(rows) {
  const empty = rows.filter((row) => row.distinct === 0).length;
  return countGaps(rows) > 6 && empty > rows.length / 4;
}

// Returns the series with the step that was used.
async function askSeries(query, every, signal) {
  const askFor = async (step) => ({ step, ...(await ask("query", { ...query, every: step, fill: 1 }, signal)) });
  let series = await askFor(every || "auto");
  for (const [step, length] of every ? [] : LONGER_STEPS) {
    const period = periodOf(series.rows);
    if (!isPatchy(series.rows) || period * series.rows.length < 12 * length) break;
    if (length > period) series = await askFor(step).catch(() => series); // The step may not fit the buckets.
  }
  return series;
}

export async function showSeries({ view, query, outline, signal }) {
  const cumulative = Boolean(view.cumulative);
  fillTabs($("modes"), [["Per period", linkTo({ cumulative: "" }), !cumulative], ["Cumulative", linkTo({ cumulative: 1 }), cumulative]]);
  const plain = await askSeries(query, view.every, signal);
  const { rows, csv } = cumulative ? await ask("query", { ...query, every: plain.step, fill: 1, cumulative: 1 }, signal) : plain;
  signal.throwIfAborted();
  const period = periodOf(plain.rows);
  const points = rows.map((row, i) => {
    const from = i > 0 ? rows[i - 1].to : row.from;
    const [start, end] = [Date.parse(from), Date.parse(row.to)];
    const cut = (i === 0 || i === rows.length - 1) && (end - start < 0.9 * period || end > outline.now);
    return { ...row, from, start, end, partial: cut && !cumulative };
  });
  const gaps = countGaps(points);
  $("series-title").textContent = rows.length === 0 ? "Series" : cumulative ? "Distinct IDs so far" : `Distinct IDs per ${periodName(period)}`;
  $("gaps").textContent = gaps > 0 ? `${counted(gaps, "gap")} with no events` : "";
  $("partial").hidden = !points.some((row) => row.partial && row.distinct > 0);
  Object.assign($("series-csv"), { href: csv, hidden: false });
  $("series-note").textContent = "";
  chart.show(points);
}

export function clearSeries(message) {
  chart.show([]);
  $("series-title").textContent = "Series";
  $("series-note").textContent = message;
  $("gaps").textContent = "";
  $("series-csv").hidden = $("partial").hidden = true;
}
