// Runs the dashboard: it reads the view from the URL, loads the panels, and refreshes them.
import { align, ask, askOutline, currentView, download, go, linkTo } from "./api.js";
import { clearBreakdown, showBreakdown } from "./breakdown.js";
import { $ } from "./dom.js";
import { FRESH, showConditions } from "./filter.js";
import { counted, isoTime, plainTime } from "./format.js";
import { clearFrequency, clearFunnel, fillStages, showFrequency, showFunnel } from "./frequency.js";
import { clearOverlap, showOverlap } from "./overlap.js";
import { clearRetention, showRetention } from "./retention.js";
import "./search.js";
import { clearSeries, showSeries } from "./series.js";
import { clearTotals, showTotal, showTotals } from "./totals.js";

const WINDOWS = [["30d", 2592e6], ["7d", 6048e5], ["24h", 864e5], ["6h", 216e5], ["1h", 36e5]];
const REFRESH_MS = 5000;
const RETRY_MS = 2000;

const form = $("view").elements;
let loading = new AbortController();
let shownRange = {}; // The values of the form's range, as the page last filled them in.
let total;

// Without a range in the URL, the page shows the longest window that has a whole one before it. The window ends now,
// or with the data if that is old.
function defaultRange({ from, to, now, bucket }) {
  const [last, length] = WINDOWS.find(([, ms]) => 2 * ms <= to - from && ms >= 6 * bucket) ?? ["all"];
  if (last === "all" || now - to < length) return { last };
  const round = Math.max(bucket, length >= 864e5 ? 36e5 : 6e4);
  const end = Math.ceil(to / round) * round;
  return { from: isoTime(end - length), to: isoTime(end) };
}

function fillField(field, value = "") {
  if (field.options && ![...field.options].some((option) => option.value === value)) field.add(new Option(value));
  field.value = value;
}

function showCustomRange() {
  for (const label of document.querySelectorAll(".custom")) label.hidden = form.last.value !== "custom";
}

// A time that the page itself wrote is shown in the chosen zone.
function fillRange(range, view) {
  const text = (end) => (total && /T.*(Z|[+-]\d\d:\d\d)$/.test(range[end]) ? plainTime(total[end]) : (range[end] ?? ""));
  const custom = !range.last || (range.to && total);
  const ends = range.last && custom ? { from: plainTime(total.from), to: plainTime(total.to) } : { from: text("from"), to: text("to") };
  shownRange = { last: custom ? "custom" : range.last, ...ends, tz: view.tz ?? "" };
  for (const name of ["last", "from", "to"]) fillField(form[name], shownRange[name]);
  showCustomRange();
}

function showOnly(id) {
  for (const part of ["login", "empty", "report"]) $(part).hidden = part !== id;
  $("finder").hidden = $("live").hidden = id !== "report";
}

function showEmpty() {
  const curl = `curl ${sessionStorage.getItem("token") ? '-H "Authorization: Bearer $HEADCOUNT_TOKEN" ' : ""}--data-binary`;
  const url = new URL("v1/events", location);
  $("example").textContent = `seq 1000 | ${curl} @- ${url}`;
  $("example-table").textContent = `${curl} @clicks.csv \\\n  '${url}?id=user&time=ts&stream=campaign,country'`;
  showOnly("empty");
}

// A view that the server refuses is cleared. If the server is only away or busy, the last counts stay.
function showProblem(error) {
  const refusedToken = error.status === 401;
  if (refusedToken) showOnly("login");
  if (error.status === 400) {
    showOnly("report");
    $("panels").hidden = true;
    $("warnings").textContent = "";
  }
  $("problem").hidden = refusedToken && !sessionStorage.getItem("token");
  $("problem").textContent = refusedToken ? "That is not the token." : error.status ? error.message : "The server cannot be reached, so these counts may be old.";
}

// Returns whether the store has data.
async function showReport(view, isRefresh, signal) {
  const outline = await askOutline(signal);
  if (outline.from === outline.to) {
    $("problem").hidden = true;
    showEmpty();
    return false;
  }
  $("search").placeholder = `Search ${counted(outline.streams, "stream")}`;
  form.where.placeholder = `A condition, such as ${outline.fields.at(-1) ?? 1}=a,b`;
  const range = view.last || view.from || view.to ? { last: view.last, from: view.from, to: view.to } : defaultRange(outline);
  let asked = range.last === "all" ? { from: isoTime(outline.from), to: isoTime(outline.to) } : range;
  const selection = { streams: view.streams, where: view.where, tz: view.tz };
  let warnings;
  total = undefined;
  try {
    asked = await align(asked, view.tz, signal);
    ({ rows: [total], warnings } = await ask("query", { ...selection, ...asked }, signal));
  } finally {
    const editing = ["last", "from", "to"].some((name) => form[name].value !== shownRange[name]);
    if (!signal.aborted && !(isRefresh && editing && shownRange.last)) fillRange(range, view);
  }
  showOnly("report");
  $("problem").hidden = true;
  $("panels").hidden = false;
  // The search and the breakdown write lists of patterns that need not all match.
  const isNoise = (text) => total.distinct > 0 && view.streams?.includes("*") && text.startsWith("no stream matches");
  $("warnings").textContent = warnings.filter((text) => !isNoise(text)).join("\n");
  showTotal(total, view.tz);

  // All the panels count the range that the total covered.
  const query = { ...selection, ...(total.from === total.to ? asked : { from: total.from, to: total.to }) };
  const context = { view, query, total, outline, signal };
  const orClear = (clear) => (error) => {
    if (!error.status || (isRefresh && error.status >= 500)) throw error;
    if (!signal.aborted) clear(error.message);
  };
  const groups = showBreakdown(context).catch(orClear(clearBreakdown));
  $("sampled").hidden = !outline.frequency;
  $("unsampled").hidden = outline.frequency;
  await Promise.all([
    showTotals(context).catch(orClear(clearTotals)),
    showSeries(context).catch(orClear(clearSeries)),
    groups.then((rows) => showOverlap(context, rows ?? []).catch(orClear(clearOverlap))),
    outline.frequency && showFrequency(context).catch(orClear(clearFrequency)),
    outline.frequency && showFunnel(context).catch(orClear(clearFunnel)),
    outline.frequency && showRetention(context).catch(orClear(clearRetention)),
  ]);
  return true;
}

// The next refresh waits for at least ten times as long as this one took, so that an open page never keeps a server busy.
async function load(isRefresh = false) {
  loading.abort();
  const { signal } = (loading = new AbortController());
  const view = currentView();
  const started = performance.now();
  let wait = RETRY_MS;
  if (!isRefresh) document.body.ariaBusy = "true";
  try {
    if (await showReport(view, isRefresh, signal)) wait = view.paused ? undefined : REFRESH_MS;
  } catch (error) {
    if (signal.aborted) return;
    showProblem(error);
    if (error.status < 500) wait = undefined;
  }
  if (signal.aborted) return;
  document.body.ariaBusy = "false";
  if (wait === undefined) return;
  const refresh = () => signal.aborted || (document.hidden ? document.addEventListener("visibilitychange", refresh, { once: true }) : load(true));
  setTimeout(refresh, Math.max(wait, Math.min(10 * (performance.now() - started), 300_000)));
}

function readUrl() {
  const view = currentView();
  for (const field of [form.streams, form.every, form.tz, ...$("sides").querySelectorAll("input")]) fillField(field, view[field.name]);
  fillStages(view);
  showConditions(view);
  form.where.value = "";
  Object.assign($("clear"), { href: linkTo({ ...FRESH, streams: "", where: [] }), hidden: !view.streams && view.where.length === 0 });
  Object.assign($("live"), { textContent: view.paused ? "Paused" : "Live", className: view.paused ? "plain paused" : "plain" });
  load();
}

// The range goes into the URL only if the user changed it, so that a default one stays a default.
function submitView(event) {
  event.preventDefault();
  const values = Object.fromEntries(new FormData($("view")));
  const changes = { every: values.every, tz: values.tz, where: [...new Set([...currentView().where, values.where.trim()])] };
  // An input drops the line breaks that a name may have.
  if (values.streams !== (currentView().streams ?? "").replace(/[\r\n]/g, "")) changes.streams = values.streams;
  if (["last", "from", "to"].some((name) => values[name] !== shownRange[name])) {
    Object.assign(changes, values.last === "custom" ? { last: "", from: values.from, to: values.to } : { last: values.last, from: "", to: "" });
  }
  go(linkTo(changes));
}

$("view").onsubmit = form.every.onchange = submitView;
form.last.onchange = (event) => {
  if (form.last.value !== "custom") return submitView(event);
  for (const end of ["from", "to"]) form[end].value = total ? plainTime(total[end]) : "";
  showCustomRange();
};
$("sides").onsubmit = (event) => {
  event.preventDefault();
  go(linkTo(Object.fromEntries(new FormData(event.target))));
};
$("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.elements.token.value.replace(/[^!-~]/g, ""));
  load();
};
$("live").onclick = () => go(linkTo({ paused: currentView().paused ? "" : 1 }));
document.onclick = (event) => {
  const link = event.target.closest("a[href]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || (link.download && !sessionStorage.getItem("token"))) return;
  event.preventDefault();
  if (link.download) download(link).catch(showProblem);
  else go(link.getAttribute("href"));
};
$("zones").append(...["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => new Option("", zone)));
window.onpopstate = readUrl;
readUrl();
