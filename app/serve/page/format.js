// Writes counts and times for people. Times are cut from the server's text, which is already in the chosen zone.

const dateFormat = (options) => new Intl.DateTimeFormat(undefined, { timeZone: "UTC", ...options });
const DAY = dateFormat({ dateStyle: "medium" });
const MINUTE = dateFormat({ dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });
const SECOND = dateFormat({ dateStyle: "medium", timeStyle: "medium", hourCycle: "h23" });
const MONTH_AND_DAY = dateFormat({ month: "short", day: "numeric" });
const MONTH = dateFormat({ month: "short", year: "numeric" });

export const number = (count) => count.toLocaleString();
export const compact = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 3 }).format;
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const interval = (row) => (row.low === row.high ? "" : `${number(row.low)} to ${number(row.high)}`);
export const certainty = (row) => (row.low === row.high ? "Nearly exact" : `95% interval ${interval(row)}`);

export function percent(share) {
  if (share > 0 && share < 0.001) return `<${percent(0.001)}`;
  return share.toLocaleString(undefined, { style: "percent", maximumFractionDigits: share < 0.1 ? 1 : 0 });
}

// Returns a date whose UTC fields show the local time in `text`.
export const wallClock = (text) => new Date(text.replace(/[+-]\d\d:\d\d(:\d\d)?$/, "Z"));
export const plainTime = (text) => text.replace("T", " ").replace(/(:00)?(Z|[+-]\d\d:\d\d)$/, "");
export const isoTime = (ms) => new Date(ms).toISOString().replace(".000", "");

// Whole days are written with the last day that is counted, and other ranges with their end.
export function timeRange(row) {
  const [from, to] = [wallClock(row.from), wallClock(row.to)];
  if (!(from < to)) return row.from === row.to ? "" : `${plainTime(row.from)} to ${plainTime(row.to)}`;
  const multipleOf = (ms) => from % ms === 0 && to % ms === 0;
  return multipleOf(864e5) ? DAY.formatRange(from, to - 1) : (multipleOf(6e4) ? MINUTE : SECOND).formatRange(from, to);
}

export function axisLabel(text, inMonths, inDays = false) {
  const date = wallClock(text);
  if (!inDays && date % 864e5 !== 0) return text.slice(11, date % 6e4 === 0 ? 16 : 19);
  return (inMonths ? MONTH : MONTH_AND_DAY).format(date);
}

// Names a period of about this length. Months and local days vary a little.
export function periodName(ms) {
  const units = [["year", 31556952e3], ["month", 2629746e3], ["week", 6048e5], ["day", 864e5], ["hour", 36e5], ["minute", 6e4], ["second", 1e3]];
  const fits = ([, length]) => Math.abs(ms / (Math.round(ms / length) * length) - 1) <= (length > 7e8 ? 0.09 : length > 8e7 ? 0.05 : 0);
  const [unit, length] = units.find(fits) ?? ["millisecond", 1];
  const count = Math.round(ms / length);
  return count === 1 ? unit : counted(count, unit);
}
