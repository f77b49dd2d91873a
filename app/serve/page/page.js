// Runs the report page. The page's state is in the URL's parameters, which have the same names as those of /v1/query
// and /v1/overlap. Anything from the server or the URL goes into the page as text, never as markup.
import { drawChart } from "./chart.js";

const STEPS = [["1m", 60], ["5m", 300], ["15m", 900], ["1h", 3600], ["6h", 21600], ["1d", 86400], ["1w", 604800], ["1mo", 2629746]];
const MAX_POINTS = 200;
const PARTS = { both: "Both", only_a: "Only A", only_b: "Only B", either: "Either" };

const $ = (id) => document.getElementById(id);
const fields = [...$("view").elements, ...$("sides").elements].filter((field) => field.name);
const number = (count) => count.toLocaleString();
const interval = (row) => (row.low === row.high ? "" : `${number(row.low)} to ${number(row.high)}`);
const plainTime = (time) => time.replace("T", " ").replace(/(:00)?(Z|[+-]\d\d:\d\d)$/, "");
// Returns the pattern that matches only this stream. The stream with an empty name needs ",", a list of two empty
// patterns, because an empty parameter would select all streams.
const patternOf = (name) => name.replace(/[*,\\]/g, "\\$&") || ",";
const currentView = () => Object.fromEntries(new URLSearchParams(location.search));
const queryString = (values) => `?${new URLSearchParams(Object.entries(values).filter(([, value]) => value))}`;

let loading = new AbortController();
let redraw = () => {};

// Calls an API route, and returns its rows and warnings. If the server refuses, this throws the server's error message.
async function ask(route, parameters, signal) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`v1/${route}${queryString(parameters)}`, {
    signal,
    headers: token ? { Authorization: `Bearer ${token}` } : {},
  });
  const body = await response.json();
  if (!response.ok) throw Object.assign(new Error(body.error), { status: response.status });
  const warnings = response.headers.get("Headcount-Warning")?.split(", ").map(decodeURIComponent) ?? [];
  return { rows: body, warnings };
}

function fillTable(table, rows, labelOf) {
  const largest = Math.max(1, ...rows.map((row) => row.distinct));
  table.replaceChildren();
  for (const row of rows) {
    const line = table.insertRow();
    const label = line.appendChild(document.createElement("th"));
    label.append(labelOf(row));
    label.style.setProperty("--share", `${(100 * row.distinct) / largest}%`);
    line.insertCell().textContent = number(row.distinct);
    Object.assign(line.insertCell(), { className: "quiet", textContent: interval(row) });
  }
}

// Fetches the series. Unless the user chose a step, this uses the finest step that gives at most MAX_POINTS points and
// that the server accepts for the store's bucket width.
async function askSeries(query, every, total, signal) {
  const seconds = (Date.parse(total.to) - Date.parse(total.from)) / 1000;
  const fitting = STEPS.filter(([step, length]) => seconds / length <= MAX_POINTS || step === "1mo");
  const steps = every ? [every] : fitting.map(([step]) => step);
  for (const step of steps) {
    try {
      return { step, ...(await ask("query", { ...query, every: step }, signal)) };
    } catch (error) {
      if (error.status !== 400 || step === steps.at(-1)) throw error;
    }
  }
}

async function showSeries(query, every, total, signal) {
  const { rows, step } = await askSeries(query, every, total, signal);
  const caption = (row) => {
    const count = row && `${number(row.distinct)}${interval(row) && ` (${interval(row)})`}`;
    $("caption").textContent = row
      ? `${plainTime(row.from)} to ${plainTime(row.to)}: ${count}`
      : rows.length > 0 ? `Per ${step}, with the 95% interval as a band` : "";
  };
  redraw = () => drawChart($("chart"), rows, caption);
  redraw();
  caption();
}

async function showOverlap(range, a, b, signal) {
  if (!a || !b) throw new Error("Name two streams, or patterns, to see how many IDs they share.");
  const { rows, warnings } = await ask("overlap", { ...range, a, b }, signal);
  fillTable($("overlap"), rows, (row) => PARTS[row.part]);
  const lost = rows.filter((row) => row.low === 0 && row.high > 0);
  $("overlap-note").textContent = [
    ...new Set(warnings),
    ...lost.map((row) => `${PARTS[row.part]} is lost in the noise: it may be 0.`),
  ].join("\n");
}

async function showStreams(view, query, range, signal) {
  const { rows } = await ask("streams", { ...query, top: 100 }, signal);
  const patterns = rows.map((row) => patternOf(row.stream));
  if (!view.streams || $("names").children.length === 0) $("names").replaceChildren(...patterns.map((name) => new Option("", name)));
  fillTable($("top"), rows.slice(0, 10), (row) =>
    Object.assign(document.createElement("a"), {
      textContent: row.stream || "(no name)",
      href: queryString({ ...view, streams: patternOf(row.stream) }),
    }),
  );
  $("top-note").textContent = rows.length === 0 ? "No stream has events here." : "";
  // The overlap compares the two largest streams until the user names others.
  const { a, b } = $("sides").elements;
  [a.placeholder = "", b.placeholder = ""] = patterns;
  await showOverlap(range, view.a || patterns[0], view.b || patterns[1], signal).catch((error) => {
    if (signal.aborted) return;
    $("overlap").replaceChildren();
    $("overlap-note").textContent = error.message;
  });
}

function showOnly(id) {
  for (const part of ["login", "empty", "report"]) $(part).hidden = part !== id;
}

function retrySoon(signal) {
  setTimeout(() => signal.aborted || load(), 2000);
}

function showProblem(error, signal) {
  if (!error.status) retrySoon(signal);
  const refusedToken = error.status === 401;
  showOnly(refusedToken ? "login" : "report");
  $("problem").hidden = refusedToken && !sessionStorage.getItem("token");
  $("problem").textContent = refusedToken ? "That is not the token." : error.status ? error.message : "The server cannot be reached.";
  for (const id of ["total", "interval", "covered", "warnings", "chart", "caption", "top", "top-note", "overlap", "overlap-note"]) {
    $(id).replaceChildren();
  }
  redraw = () => {};
}

async function showReport(view, signal) {
  const range = { from: view.from, to: view.to, last: view.last, tz: view.tz };
  const query = { ...range, streams: view.streams };
  const { rows: [total], warnings } = await ask("query", query, signal);
  $("problem").hidden = true;
  if (warnings.includes("the store is empty")) {
    const header = sessionStorage.getItem("token") ? '-H "Authorization: Bearer $HEADCOUNT_TOKEN" ' : "";
    $("example").textContent = `seq 1000 | curl ${header}--data-binary @- ${new URL("v1/events", location)}`;
    retrySoon(signal);
    return showOnly("empty");
  }
  showOnly("report");
  $("total").textContent = number(total.distinct);
  $("interval").textContent = `95% interval ${number(total.low)} to ${number(total.high)}`;
  $("covered").textContent = total.from === total.to ? "" : `${plainTime(total.from)} to ${plainTime(total.to)}, ${view.tz || "UTC"}`;
  $("warnings").textContent = warnings.join("\n");
  const series = showSeries(query, view.every, total, signal).catch((error) => {
    if (signal.aborted) return;
    redraw = () => {};
    $("chart").replaceChildren();
    $("caption").replaceChildren();
    $("warnings").textContent = [...warnings, error.message].join("\n");
  });
  const streams = showStreams(view, query, range, signal).catch((error) => {
    if (signal.aborted) return;
    for (const id of ["top", "overlap", "overlap-note"]) $(id).replaceChildren();
    $("top-note").textContent = error.message;
  });
  await Promise.all([series, streams]);
}

async function load() {
  loading.abort();
  const { signal } = (loading = new AbortController());
  document.body.ariaBusy = "true";
  await showReport(currentView(), signal).catch((error) => signal.aborted || showProblem(error, signal));
  if (!signal.aborted) document.body.ariaBusy = "false";
}

function showCustomRange() {
  for (const label of document.querySelectorAll(".custom")) label.hidden = $("view").elements.last.value !== "custom";
}

function readUrl() {
  const view = currentView();
  if (!view.last && (view.from || view.to)) view.last = "custom";
  for (const field of fields) {
    const value = view[field.name] ?? "";
    if (field.options && ![...field.options].some((option) => option.value === value)) field.add(new Option(value));
    field.value = value;
  }
  showCustomRange();
  load();
}

function writeUrl(event) {
  event.preventDefault();
  const view = Object.fromEntries(fields.map((field) => [field.name, field.value]));
  Object.assign(view, view.last === "custom" ? { last: "" } : { from: "", to: "" });
  if (queryString(view) !== (location.search || "?")) history.pushState(null, "", queryString(view));
  showCustomRange();
  load();
}

$("view").onsubmit = $("sides").onsubmit = writeUrl;
for (const select of document.querySelectorAll("select")) select.onchange = writeUrl;
$("login").onsubmit = (event) => {
  event.preventDefault();
  sessionStorage.setItem("token", event.target.elements.token.value.replace(/[^!-~]/g, ""));
  load();
};
$("zones").append(...["UTC", ...Intl.supportedValuesOf("timeZone")].map((zone) => new Option("", zone)));
window.onpopstate = readUrl;
window.onresize = () => redraw();
readUrl();
