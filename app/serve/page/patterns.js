// Works with lists of stream patterns. Inside this file a pattern is an array of characters, with STAR for a `*`.

const STAR = null;

export const escapeName = (name) => name.replace(/[*,\\]/g, "\\$&");

function parse(list) {
  const patterns = [[]];
  for (const [text] of list.matchAll(/\\.|./gsu)) {
    if (text === ",") patterns.push([]);
    else patterns.at(-1).push(text === "*" ? STAR : [...text].at(-1));
  }
  return patterns;
}

const write = (pattern) => pattern.map((c) => (c === STAR ? "*" : escapeName(c))).join("");
const slashesIn = (pattern) => pattern.filter((c) => c === "/").length;

// An empty parameter would select all streams, so the stream with no name needs a list of two empty patterns.
export const listOf = (patterns) => patterns.join(",") || ",";

// Whether `wide` matches every name that `narrow` does.
function covers(wide, narrow) {
  let [i, j, star, resume] = [0, 0, -1, 0];
  while (j < narrow.length) {
    if (wide[i] === STAR) [star, resume] = [i++, j];
    else if (wide[i] === narrow[j]) [i, j] = [i + 1, j + 1];
    else if (star >= 0) [i, j] = [star + 1, ++resume];
    else return false;
  }
  return wide.slice(i).every((c) => c === STAR);
}

function withoutCovered(patterns) {
  let kept = [];
  for (const pattern of patterns) {
    if (!kept.some((other) => covers(other, pattern))) kept = [...kept.filter((other) => !covers(pattern, other)), pattern];
  }
  return kept;
}

// Returns patterns for the names that match both `a` and `b`, leaving out those with more than `slashes` slashes. A star
// either ends, or takes what the other pattern has next.
function intersect(a, b, slashes) {
  if (covers(a, b)) return [b];
  if (covers(b, a)) return [a];
  const known = new Map();
  const before = (c, rests) => rests.map((rest) => (c === STAR && rest[0] === STAR ? rest : [c, ...rest]));
  const from = (i, j) => {
    if (i === a.length && j === b.length) return [[]];
    if (known.has(`${i} ${j}`)) return known.get(`${i} ${j}`);
    let found = [];
    if (a[i] === STAR && b[j] === STAR) found = before(STAR, [...from(i + 1, j), ...from(i, j + 1)]);
    else if (a[i] === STAR) found = [...from(i + 1, j), ...(j < b.length ? before(b[j], from(i, j + 1)) : [])];
    else if (b[j] === STAR) found = [...from(i, j + 1), ...(i < a.length ? before(a[i], from(i + 1, j)) : [])];
    else if (a[i] === b[j]) found = before(a[i], from(i + 1, j + 1));
    found = withoutCovered(found.filter((pattern) => slashesIn(pattern) <= slashes));
    known.set(`${i} ${j}`, found);
    return found;
  };
  return from(0, 0);
}

// Returns the list that selects the streams of `list` that also match one of `patterns`. No name has over `parts` parts.
export function narrow(list, patterns, parts) {
  const both = parse(list || "*").flatMap((a) => parse(patterns.join(",")).flatMap((b) => intersect(a, b, parts - 1)));
  const possible = withoutCovered(both.filter((pattern) => slashesIn(pattern) < parts));
  return possible.length > 0 ? listOf(possible.map(write)) : "/".repeat(parts); // No name has that many slashes.
}

// Keeps patterns that the user typed into a panel within the streams of the view.
export const inView = (typed, view, outline) => (view.streams ? narrow(view.streams, [typed], outline.max_parts) : typed);

// Returns how many leading parts are written out in every pattern of the list, and are the same in all.
export function fixedParts(list) {
  const [first, ...others] = parse(list || "*");
  const end = first.findIndex((c, i) => c === STAR || others.some((other) => other[i] !== c));
  return slashesIn(end < 0 ? first : first.slice(0, end));
}
