"""Draws the targets of a benchmark run. Each bar is the measured ratio divided by the wanted ratio.

Usage: chart.py RESULTS.json >docs/performance.svg
"""

import json
import math
import sys
from html import escape

ROW = 18
LEFT = 420  # Where the axis starts.
PER_DOUBLING = 60
LOWEST = 1 / 4
HIGHEST = 16


def x_of(share: float) -> float:
    return LEFT + PER_DOUBLING * math.log2(min(max(share, LOWEST), HIGHEST) / LOWEST)


def text(x: float, y: float, anchor: str, words: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def main(path: str) -> None:
    with open(path, encoding="utf-8") as file:
        # Leave out the many comparisons with the scalar kernels, which would crowd out the other rows.
        targets = [row for row in json.load(file)["targets"] if not row["against"].endswith("/scalar")]
    height = ROW * (len(targets) + 3)
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{x_of(HIGHEST) + 110:.0f}" height="{height}"')
    print(' font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="white"/>')
    for share, label in [(1 / 4, "1/4"), (1 / 2, "1/2"), (1, "target"), (2, "2×"), (4, "4×"), (8, "8×"), (16, "16×")]:
        stroke = "#333" if share == 1 else "#ddd"
        print(f'<path d="M{x_of(share):.0f} {ROW + 6}V{height - ROW}" stroke="{stroke}"/>')
        print(text(x_of(share), ROW, "middle", label))
    for number, row in enumerate(targets):
        y = ROW * (number + 2) + 4
        start, end = sorted([x_of(1), x_of(row["ratio"] / row["wanted"])])
        fill = "#2b7bba" if row["holds"] else "#d9730d"
        print(text(LEFT - 10, y, "end", f"{row['variant']} vs {row['against'].rsplit('/', 1)[1]}"))
        print(f'<rect x="{start:.0f}" y="{y - 10}" width="{max(end - start, 1):.0f}" height="12" fill="{fill}"/>')
        rounded = float(f"{row['ratio']:.3g}")
        print(text(end + 6, y, "start", f"{rounded:g} of {row['wanted']:.3g}"))
    print("</svg>")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
