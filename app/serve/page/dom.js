// Builds elements. Anything from the server or the URL goes into the page as text, never as markup.

export const $ = (id) => document.getElementById(id);

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function shape(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// The element keeps right-to-left text from reordering what is around it.
export const nameOf = (name) => (name === "" ? element("i", {}, "(no name)") : element("bdi", { title: name }, name));

// Replaces the children unless the new ones are the same, so that a refresh keeps the selection and the focus.
export function update(container, ...children) {
  const old = container.childNodes;
  if (old.length === children.length && children.every((child, i) => child.isEqualNode(old[i]))) return;
  const focused = container.contains(document.activeElement) && document.activeElement;
  container.replaceChildren(...children);
  if (!focused) return;
  const links = [...container.querySelectorAll("a")];
  (links.find((link) => link.textContent === focused.textContent) ?? links[0])?.focus({ preventScroll: true });
}

// Each column is a heading, a function from a row to its cell's content, and optionally a class.
export function fillTable(table, columns, rows) {
  const heading = ([text, , className = ""]) => element("th", { scope: "col", className }, text);
  const cell = (row) => ([, content, className = ""], i) =>
    element(i === 0 ? "th" : "td", i === 0 ? { scope: "row" } : { className }, content(row));
  const head = element("thead", {}, element("tr", {}, ...columns.map(heading)));
  const body = element("tbody", {}, ...rows.map((row) => element("tr", {}, ...columns.map(cell(row)))));
  update(table, ...(rows.length > 0 ? [head, body] : []));
}

// Each tab is a label, a URL, and whether it is the current one.
export function fillTabs(nav, tabs) {
  update(nav, ...tabs.map(([label, href, current]) => element("a", { href, ariaCurrent: current ? "true" : null }, label)));
}
