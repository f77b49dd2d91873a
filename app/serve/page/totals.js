// The total, beside that of the previous period and that of all time.
import { align, ask, linkTo, linkToRange } from "./api.js";
import { $ } from "./dom.js";
import { certainty, isoTime, number, percent, timeRange } from "./format.js";

function showTile(id, row, href) {
  $(id).textContent = row ? number(row.distinct) : "–";
  if (row) $(id).href = href;
  else $(id).removeAttribute("href");
  $(`${id}-interval`).textContent = row ? certainty(row) : "";
  $(`${id}-covered`).textContent = row ? timeRange(row) : "";
}

// A change gets a colour only if it is larger than the error of the two estimates.
function showChange(total, previous) {
  if (!(previous?.distinct > 0)) return $("change").replaceChildren();
  const change = total.distinct - previous.distinct;
  const clear = Math.abs(change) > Math.hypot(total.high - total.low, previous.high - previous.low) / 2;
  const text = change === 0 ? "No change" : `${change > 0 ? "▲" : "▼"} ${percent(Math.abs(change) / previous.distinct)}`;
  $("change").textContent = clear || change === 0 ? text : `${text}, within the error`;
  $("change").className = !clear ? "" : change > 0 ? "up" : "down";
}

// If the data ends within the range, the previous period is cut at the same place, so that like is compared with like.
export async function showTotals({ query, total, outline, signal }) {
  const [from, to] = [Date.parse(total.from), Date.parse(total.to)];
  const length = to - from;
  const covered = Math.min(to, outline.to, outline.now > from ? outline.now : to) - from;
  const isCut = covered > 0 && covered < 0.99 * length;
  const earlier = { from: isoTime(from - length), to: isCut ? isoTime(from - length + covered) : total.from };
  const rowOf = async (range) => (await ask("query", { ...query, ...range }, signal)).rows[0];
  const [previous, ever] = await Promise.all([
    outline.from < from && from < to ? align(earlier, "", signal).then(rowOf) : undefined,
    rowOf({ from: "", to: "" }),
  ]);
  showTile("previous", previous, previous && linkToRange(previous));
  showTile("ever", ever, linkTo({ last: "all", from: "", to: "", every: "" }));
  if (!previous) {
    showChange();
    return $("previous-interval").append("The store has nothing earlier.");
  }
  // A period that the store covers only in part, or that coarse buckets have widened, would show a false change.
  const [start, end] = [Date.parse(previous.from), Date.parse(previous.to)];
  const doubt = covered <= 0 ? "; the store ends before the range"
    : end - start > 1.1 * covered ? "; it is longer"
    : outline.from - start > 0.1 * covered ? "; the store starts within it" : "";
  showChange(total, doubt ? undefined : previous);
  $("previous-interval").append(doubt || (isCut ? "; cut to match the data so far" : ""));
}

export function showTotal(total, zone) {
  $("total").textContent = number(total.distinct);
  $("interval").textContent = certainty(total);
  $("covered").textContent = total.from === total.to ? "" : `${timeRange(total)}, ${zone || "UTC"}`;
}

export function clearTotals(message) {
  for (const id of ["previous", "ever"]) showTile(id);
  showChange();
  $("previous-interval").textContent = message;
}
