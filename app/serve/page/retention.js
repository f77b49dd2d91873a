// The panel with the retention grid.
import { ask, linkTo } from "./api.js";
import { $, element, fillTable, fillTabs } from "./dom.js";
import { axisLabel, interval, number, percent } from "./format.js";

const STEPS = [["1m", "Minute", 6e4], ["1h", "Hour", 36e5], ["1d", "Day", 864e5], ["1w", "Week", 6048e5], ["1mo", "Month", 2629746e3], ["1y", "Year", 31556952e3]];
const USUAL_PERIODS = 19;
const MAX_PERIODS = 64;

// A cell has its share of the cohort, and below that the shares that the ends of its interval would be.
function cellOf(row, cohort, highestShare) {
  if (!row) return "";
  const share = (count) => percent(Math.min(count / Math.max(cohort.distinct, 1), 1));
  const title = `${number(row.distinct)} IDs${row.low < row.high ? `, with a 95% interval of ${interval(row)}` : ""}`;
  const doubt = row.low === row.high || cohort.distinct === 0 ? [] : [element("small", {}, `${share(row.low).replace("%", "")}–${share(row.high)}`)];
  const cell = element("span", { className: row.partial ? "heat unfinished" : "heat", title }, cohort.distinct > 0 ? share(row.distinct) : `≤ ${number(row.high)}`, ...doubt);
  cell.style.setProperty("--heat", `${Math.round((45 * row.share) / highestShare)}%`);
  return cell;
}

export async function showRetention({ view, query, total, outline, signal }) {
  const periodsOf = ([, , length]) => (Date.parse(total.to) - Date.parse(total.from)) / length;
  const fitting = STEPS.filter((step) => step[2] >= outline.bucket && periodsOf(step) <= MAX_PERIODS);
  const steps = fitting.filter((step, i) => i === 0 || periodsOf(step) > 1);
  const chosen = steps.find(([every]) => every === view.cohorts) ?? steps.find((step) => periodsOf(step) <= USUAL_PERIODS) ?? steps.at(-1);
  fillTabs($("cohorts"), steps.length < 2 ? [] : steps.map((step) => [step[1], linkTo({ cohorts: step[0] }), step === chosen]));
  if (!chosen) return clearRetention("No round period fits both this range and the buckets.");
  const [every, unit] = chosen;
  const { rows, csv } = await ask("retention", { ...query, every }, signal);
  const cohorts = [];
  for (const row of rows) row.period === 0 ? cohorts.push([row]) : cohorts.at(-1).push(row);
  const highestShare = Math.max(0.01, ...rows.filter((row) => row.period > 0).map((row) => row.share));
  const size = ([cohort]) => element("span", {}, number(cohort.distinct), ...(interval(cohort) ? [element("small", {}, interval(cohort))] : []));
  fillTable($("retention"), [
    ["First seen", ([{ cohort }]) => element("span", { title: cohort }, axisLabel(cohort, chosen[2] > 6048e5, chosen[2] >= 864e5))],
    ["New IDs", size],
    ...(cohorts[0] ?? []).slice(1).map(({ period }) => [`${unit} ${period}`, (cohort) => cellOf(cohort[period], cohort[0], highestShare), "later"]),
  ], cohorts);
  $("retention-note").textContent = rows.length === 0 ? "No stream has events here." :
    `Each cell is the share of a row's IDs that came again so much later. An ID is new if the store has no earlier event of it among the streams in view. ${
      rows.some((row) => row.partial && row.period > 0) ? "A dashed period has not ended, so its share may rise. " : ""}${
      rows.some(interval) ? "The small figures are 95% intervals." : "The figures are exact."}`;
  Object.assign($("retention-csv"), { href: csv, hidden: false });
}

export function clearRetention(message) {
  $("retention").replaceChildren();
  $("retention-note").textContent = message;
  $("retention-csv").hidden = true;
}
