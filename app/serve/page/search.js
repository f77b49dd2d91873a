// The search for streams. The server does the matching, so the page never holds more than a few names.
import { ask, go, linkTo } from "./api.js";
import { $, element, nameOf } from "./dom.js";
import { FRESH } from "./filter.js";
import { number } from "./format.js";
import { escapeName, listOf } from "./patterns.js";

const MOST_FOUND = 12;
const [input, list] = [$("search"), $("found")];
let searching = new AbortController();
let active = -1;

// Patterns tell letter cases apart, so the usual spellings of the text are all tried.
function patternsFor(text) {
  const lower = text.toLowerCase();
  const spellings = new Set([text, lower, text.toUpperCase(), lower.replace(/(?<!\p{L})\p{L}/gu, (letter) => letter.toUpperCase())]);
  return [...spellings].map((each) => `*${each.split("*").map(escapeName).join("*")}*`);
}

function setOptions(options) {
  list.replaceChildren(...options);
  list.hidden = options.length === 0;
  input.ariaExpanded = String(!list.hidden);
  activate(-1);
}

function activate(position) {
  active = position;
  for (const [i, option] of [...list.children].entries()) Object.assign(option, { id: `found-${i}`, ariaSelected: String(i === active) });
  input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
  list.children[active]?.scrollIntoView({ block: "nearest" });
}

function close() {
  searching.abort();
  setOptions([]);
}

function choose(streams) {
  input.value = "";
  close();
  go(linkTo({ ...FRESH, streams }));
}

function option(label, note, streams) {
  const onclick = streams ? () => choose(streams) : null;
  return element("li", { role: "option", onclick, ariaDisabled: String(!streams) }, label, element("span", { className: "quiet" }, note));
}

async function search() {
  searching.abort();
  const { signal } = (searching = new AbortController());
  const text = input.value.trim();
  if (!text) return close();
  await new Promise((resolve) => setTimeout(resolve, 120)); // The next key may follow at once.
  try {
    const all = listOf(patternsFor(text));
    const { rows } = await ask("streams", { streams: all, top: MOST_FOUND }, signal);
    const together = option(element("b", {}, "All that match, together"), "Enter", all);
    const found = rows.map((row) => option(nameOf(row.stream), `${number(row.distinct)} in all time`, listOf([escapeName(row.stream)])));
    setOptions(rows.length === 0 ? [option("No stream matches.", "")] : rows.length === 1 ? found : [together, ...found]);
  } catch (error) {
    if (!signal.aborted) setOptions([option(error.message, "")]);
  }
}

input.oninput = input.onfocus = search;
input.onblur = close;
list.onmousedown = (event) => event.preventDefault(); // The input keeps the focus, so the list stays open for the click.
input.onkeydown = (event) => {
  const count = list.children.length;
  if (event.key === "Escape") close();
  else if (event.key === "ArrowDown" && count > 0) activate((active + 1) % count);
  else if (event.key === "ArrowUp" && count > 0) activate((Math.max(active, 0) + count - 1) % count);
  else if (event.key === "Enter" && active >= 0) list.children[active].click();
  else if (event.key === "Enter" && input.value.trim()) choose(listOf(patternsFor(input.value.trim())));
  else return;
  event.preventDefault();
};
addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches?.("input, select") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  input.focus();
});
