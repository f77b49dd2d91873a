// Draws a series as a line inside the band of its 95% interval, with its gaps, and lets the user read and zoom it.
import { element, shape } from "./dom.js";
import { axisLabel, certainty, compact, number, timeRange, wallClock } from "./format.js";

const MARGIN = { left: 44, right: 8, top: 10, bottom: 24 };
const ROUND_TIMES = [864e5, 432e5, 216e5, 108e5, 36e5, 9e5, 3e5, 6e4, 1e3, 1];

// Returns the distance between grid lines: 1, 2 or 5 times a power of ten, so that at most five steps reach `highest`.
function gridStep(highest) {
  const power = 10 ** Math.floor(Math.log10(Math.max(highest / 5, 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => 5 * step >= highest);
}

// Returns at most `most` rows that start at round times, and whether those are the starts of months.
function ticksOf(rows, most) {
  const startsMonth = (row, i) => row.from.slice(0, 7) !== rows[i - 1]?.from.slice(0, 7) && wallClock(row.from).getUTCDate() <= 7;
  const kinds = [startsMonth, ...ROUND_TIMES.map((ms) => (row) => wallClock(row.from) % ms === 0)];
  const kind = kinds.find((each) => rows.filter(each).length >= Math.max(Math.min(most / 2, rows.length - 1, 4), 1) + 0.5) ?? kinds.at(-1);
  const round = rows.filter(kind);
  return [round.filter((_, i) => i % Math.ceil(round.length / most) === 0), kind === startsMonth];
}

// Cuts the rows into stretches that all have events, or all have none.
function stretchesOf(rows) {
  const stretches = [];
  for (const row of rows) {
    if ((stretches.at(-1)?.[0].distinct > 0) !== row.distinct > 0 || stretches.length === 0) stretches.push([]);
    stretches.at(-1).push(row);
  }
  return stretches;
}

export const countGaps = (rows) => stretchesOf(rows).filter(([row]) => row.distinct === 0).length;

export class Chart {
  #rows = [];
  #chosen; // The start of the row under the cursor.
  #dragStart;
  #x;
  #y;
  #overlay;
  #tip = element("div", { className: "tip", hidden: true });

  // `caption` gets the chosen row in words, for screen readers. `onZoom` is called with a range.
  constructor(container, caption, onZoom) {
    Object.assign(this, { container, caption, onZoom });
    container.onpointerdown = (event) => {
      this.#point(event);
      if (event.pointerType !== "mouse" || event.button !== 0) return;
      this.#dragStart = this.#chosen;
      container.setPointerCapture(event.pointerId);
    };
    container.onpointermove = (event) => this.#point(event);
    container.onpointerup = () => {
      if (this.#dragStart !== undefined && this.#dragStart !== this.#chosen) this.#zoom();
      this.#dragStart = undefined;
    };
    container.onmouseleave = container.onblur = () => this.#choose();
    container.onkeydown = (event) => this.#press(event);
    addEventListener("resize", () => this.show(this.#rows));
  }

  // Each row has `start` and `end` in milliseconds, and is `partial` if it is less than a whole period.
  show(rows) {
    this.#rows = rows;
    if (rows.length === 0) return this.container.replaceChildren();
    const width = this.container.clientWidth;
    const height = width < 560 ? 200 : 260;
    const highest = rows.reduce((max, row) => Math.max(max, row.high), 1);
    const step = gridStep(highest);
    const top = Math.ceil(highest / step) * step;
    const [start, end] = [rows[0].start, rows.at(-1).end];
    const x = (this.#x = (ms) => MARGIN.left + ((width - MARGIN.left - MARGIN.right) * (ms - start)) / (end - start));
    const y = (this.#y = (count) => MARGIN.top + (height - MARGIN.top - MARGIN.bottom) * (1 - count / top));

    const svg = shape("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true });
    for (let count = 0; count <= top; count += step) {
      svg.append(shape("path", { class: "grid", d: `M${MARGIN.left} ${y(count)}H${width - MARGIN.right}` }));
      svg.append(shape("text", { x: MARGIN.left - 8, y: y(count) + 4, "text-anchor": "end" }, compact(count)));
    }
    const [ticks, inMonths] = ticksOf(rows, Math.floor(width / 85));
    for (const row of ticks.filter((each) => x(each.start) < width - 30)) {
      svg.append(shape("path", { class: "grid", d: `M${x(row.start)} ${y(0)}v5` }));
      svg.append(shape("text", { x: x(row.start), y: height - 5, "text-anchor": "middle" }, axisLabel(row.from, inMonths)));
    }
    for (const stretch of stretchesOf(rows)) svg.append(...this.#shapesOf(stretch));
    this.#overlay = svg.appendChild(shape("g", {}));
    this.container.replaceChildren(svg, this.#tip);
    this.#drawCursor();
  }

  #middleOf = (row) => this.#x((row.start + row.end) / 2);

  #strip(className, start, end) {
    const [x, width] = [this.#x(start), Math.max(this.#x(end) - this.#x(start), 1)];
    return shape("rect", { class: className, x, width, y: MARGIN.top, height: this.#y(0) - MARGIN.top });
  }

  #shapesOf(stretch) {
    const [first, last] = [stretch[0], stretch.at(-1)];
    if (first.distinct === 0) return [this.#strip("gap", first.start, last.end)];
    const at = (x, count) => `${x.toFixed(1)},${this.#y(count).toFixed(1)}`;
    const [left, right] = [this.#x(first.start), this.#x(last.end)];
    // The line runs level from the edges of the stretch to the middles of its first and last periods.
    const points = (key) => [at(left, first[key]), ...stretch.map((row) => at(this.#middleOf(row), row[key])), at(right, last[key])];
    const line = points("distinct");
    const [solidFrom, solidTo] = [first.partial ? 2 : 0, line.length - (last.partial ? 2 : 0)];
    const dots = this.#x(first.end) - left > 14 || stretch.length === 1 ? stretch : [];
    return [
      shape("polygon", { class: "area", points: [at(left, 0), ...line, at(right, 0)].join(" ") }),
      shape("polygon", { class: "band", points: [...points("high"), ...points("low").reverse()].join(" ") }),
      shape("polyline", { class: "line", points: line.slice(solidFrom, solidTo).join(" ") }),
      ...[line.slice(0, solidFrom + 1), line.slice(solidTo - 1)].map((part) => shape("polyline", { class: "line partial", points: part.join(" ") })),
      ...dots.map((row) => shape("circle", { class: "point", cx: this.#middleOf(row), cy: this.#y(row.distinct), r: 2.5 })),
    ];
  }

  #rowAt = (start) => this.#rows.find((row) => row.start === start);

  // The first and the last of the rows from where a drag began to the cursor.
  #selection = () => [this.#rowAt(this.#dragStart) ?? this.#rowAt(this.#chosen), this.#rowAt(this.#chosen)].sort((a, b) => a.start - b.start);

  #drawCursor() {
    const row = this.#rowAt(this.#chosen);
    this.#tip.hidden = !row;
    if (!row) return this.#overlay?.replaceChildren();
    const [first, last] = this.#selection();
    const x = this.#middleOf(row);
    this.#overlay.replaceChildren(
      this.#strip("selection", first.start, last.end),
      shape("path", { class: "cursor", d: `M${x} ${MARGIN.top}V${this.#y(0)}` }),
      shape("circle", { class: "point", cx: x, cy: this.#y(row.distinct), r: 4 }),
    );
    const detail = row.distinct === 0 ? "No events" : certainty(row);
    this.#tip.replaceChildren(
      element("p", { className: "quiet" }, timeRange(row)),
      element("strong", {}, number(row.distinct)),
      element("p", { className: "quiet" }, detail + (row.new === undefined ? "" : `, ${number(row.new)} new`)),
    );
    const [room, width] = [this.container.clientWidth, this.#tip.offsetWidth];
    this.#tip.style.left = `${Math.max(0, Math.min(x < room / 2 ? x + 14 : x - 14 - width, room - width))}px`;
  }

  #choose(row) {
    this.#chosen = row?.start;
    this.#drawCursor();
    this.caption.textContent = row ? `${timeRange(row)}: ${number(row.distinct)}. ${certainty(row)}.` : "";
  }

  #point(event) {
    const x = event.clientX - this.container.getBoundingClientRect().left;
    this.#choose(this.#rows.find((row) => this.#x(row.end) > x) ?? this.#rows.at(-1));
  }

  #zoom() {
    if (!this.#rowAt(this.#chosen)) return;
    const [first, last] = this.#selection();
    this.#dragStart = undefined;
    this.#choose();
    this.onZoom({ from: first.from, to: last.to });
  }

  #press(event) {
    const last = this.#rows.length - 1;
    const i = this.#rows.indexOf(this.#rowAt(this.#chosen));
    const next = { ArrowLeft: i < 0 ? last : i - 1, ArrowRight: i + 1, Home: 0, End: last }[event.key];
    if (event.key === "Enter") this.#zoom();
    if (event.key === "Escape") this.#choose();
    if (next === undefined || event.altKey) return;
    event.preventDefault();
    this.#dragStart = event.shiftKey ? (this.#dragStart ?? this.#chosen) : undefined;
    this.#choose(this.#rows[Math.min(Math.max(next, 0), last)]);
  }
}
