// Draws a series as a line, inside the band of its 95% interval.

const HEIGHT = 230;
const MARGIN = { left: 46, right: 10, top: 10, bottom: 24 };
const compact = new Intl.NumberFormat(undefined, { notation: "compact", maximumSignificantDigits: 3 });

function shape(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

// Returns the distance between grid lines: 1, 2 or 5 times a power of ten, so that about four steps reach `highest`.
function gridStep(highest) {
  const power = 10 ** Math.floor(Math.log10(Math.max(highest / 4, 1)));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => 5 * step >= highest);
}

// Returns a function that gives a row's axis label. Labels are cut from the row's own time text, because that is
// already in the chosen time zone.
function timeLabel(rows) {
  if (rows.slice(1).every((row) => row.from.slice(11, 19) === "00:00:00")) return (row) => row.from.slice(0, 10);
  const oneDay = rows[0].from.slice(0, 10) === rows.at(-1).from.slice(0, 10);
  return (row) => row.from.slice(oneDay ? 11 : 5, 16).replace("T", " ");
}

// `onPoint` is called with the row under the pointer, or with no argument when the pointer leaves the chart.
export function drawChart(container, rows, onPoint) {
  container.replaceChildren();
  if (rows.length === 0) return;
  const width = container.clientWidth;
  const highest = rows.reduce((max, row) => Math.max(max, row.high), 1);
  const step = gridStep(highest);
  const top = Math.ceil(highest / step) * step;
  const slot = (width - MARGIN.left - MARGIN.right) / rows.length;
  const x = (i) => MARGIN.left + slot * (i + 0.5);
  const y = (count) => MARGIN.top + (HEIGHT - MARGIN.top - MARGIN.bottom) * (1 - count / top);
  const points = (key) => rows.map((row, i) => `${x(i).toFixed(1)},${y(row[key]).toFixed(1)}`);

  const svg = shape("svg", { viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Distinct IDs per period" });
  for (let count = 0; count <= top; count += step) {
    svg.append(shape("path", { class: "grid", d: `M${MARGIN.left} ${y(count)}H${width - MARGIN.right}` }));
    svg.append(shape("text", { x: MARGIN.left - 6, y: y(count) + 4, "text-anchor": "end" }, compact.format(count)));
  }
  const label = timeLabel(rows);
  for (let i = 0; i < rows.length && x(i) < width - 36; i += Math.ceil(110 / slot)) {
    svg.append(shape("text", { x: x(i), y: HEIGHT - 6, "text-anchor": "middle" }, label(rows[i])));
  }
  svg.append(shape("polygon", { class: "band", points: [...points("high"), ...points("low").reverse()].join(" ") }));
  svg.append(shape("polyline", { class: "line", points: points("distinct").join(" ") }));
  if (slot > 12) svg.append(...rows.map((row, i) => shape("circle", { cx: x(i), cy: y(row.distinct), r: 3 })));

  const marker = svg.appendChild(shape("circle", { r: 0 }));
  svg.onpointermove = svg.onpointerdown = (event) => {
    const offset = event.clientX - svg.getBoundingClientRect().left - MARGIN.left;
    const i = Math.min(Math.max(Math.floor(offset / slot), 0), rows.length - 1);
    marker.setAttribute("cx", x(i));
    marker.setAttribute("cy", y(rows[i].distinct));
    marker.setAttribute("r", 5);
    onPoint(rows[i]);
  };
  svg.onmouseleave = () => {
    marker.setAttribute("r", 0);
    onPoint();
  };
  container.append(svg);
}
