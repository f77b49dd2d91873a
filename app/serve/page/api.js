// Talks to the server, and reads and writes the view, which is kept in the URL's parameters.

export function currentView() {
  const parameters = new URLSearchParams(location.search);
  return { ...Object.fromEntries(parameters), where: parameters.getAll("where").filter(Boolean) };
}

// An array gives its parameter once for each element.
const pairsOf = (values) => Object.entries(values).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
export const queryString = (values) => `?${new URLSearchParams(pairsOf(values).filter(([, value]) => value))}`;
// Returns the URL of the current view with some parameters changed. An empty value removes one.
export const linkTo = (changes) => queryString({ ...currentView(), ...changes });
export const linkToRange = (range) => linkTo({ last: "", every: "", from: range.from, to: range.to });

export function go(url) {
  if (url !== (location.search || "?")) history.pushState(null, "", url);
  dispatchEvent(new PopStateEvent("popstate"));
}

// If the server refuses, this throws its message, with the status.
async function request(url, signal) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(url, { signal, headers: token ? { Authorization: `Bearer ${token}` } : {} });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: `The server answered ${response.status}.` }));
  throw Object.assign(new Error(error), { status: response.status });
}

export const askOutline = async (signal) => (await request("page.json", signal)).json();
// Widens a range to whole buckets, so that its count is for just the times that the page shows.
export const align = async (range, tz, signal) => (await request(`range.json${queryString({ ...range, tz })}`, signal)).json();

// Returns the rows and the warnings of a route, and the URL of the same rows as CSV.
export async function ask(route, parameters, signal) {
  const response = await request(`v1/${route}${queryString(parameters)}`, signal);
  return {
    rows: await response.json(),
    warnings: response.headers.get("Headcount-Warning")?.split(", ").map(decodeURIComponent) ?? [],
    csv: `v1/${route}${queryString({ ...parameters, output: "csv" })}`,
  };
}

// A plain link cannot send the token.
export async function download(link) {
  const href = URL.createObjectURL(await (await request(link.href)).blob());
  Object.assign(document.createElement("a"), { href, download: link.download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
