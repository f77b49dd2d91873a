"""Draws the plots of docs/accuracy.md.

Usage: plot.py FOLDER <ERRORS.csv
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.ticker import EngFormatter, FuncFormatter

Lines = dict[str, list[dict[str, float]]]
PERCENT = FuncFormatter(lambda share, _: f"{100 * share:g}%")


def by_count(lines: Lines, path: Path) -> None:
    figure, panels = plt.subplots(-(-len(lines) // 3), 3, figsize=(9, 8), sharex=True, layout="constrained")
    for panel, (name, rows) in zip(panels.flat, lines.items(), strict=False):
        counts = [row["count"] for row in rows]
        panel.axhline(0, color="#999", linewidth=0.6)
        panel.plot(counts, [row["rmse"] for row in rows], color="#2b7bba", label="RMSE")
        panel.plot(counts, [row["bias"] for row in rows], color="#d9730d", label="bias")
        panel.set(title=name, xscale="log", ylim=(-0.01, 0.04) if name != "fm" else (-0.5, 2))
        panel.xaxis.set_major_formatter(EngFormatter(sep=""))
        panel.yaxis.set_major_formatter(PERCENT)
        panel.minorticks_off()
    panels.flat[0].legend(frameon=False)
    figure.supxlabel("Distinct IDs")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def by_bytes(lines: Lines, path: Path) -> None:
    figure, panel = plt.subplots(figsize=(9, 5), layout="constrained")
    for (name, rows), marker in zip(lines.items(), "os*^v<>DPXphd+x1", strict=False):
        if name != "fm":  # With 8 bytes and 100% error, fm would squeeze the other lines into a corner.
            color = "black" if name == "headcount" else None
            panel.plot(
                [row["bytes"] for row in rows], [row["rmse"] for row in rows], marker=marker, color=color, label=name
            )
    panel.set(xscale="log", yscale="log", xlabel="Bytes", ylabel="RMSE at a million IDs")
    panel.xaxis.set_major_formatter(EngFormatter(sep=""))
    panel.yaxis.set_major_formatter(PERCENT)
    panel.grid(color="#eee", which="both")
    figure.legend(frameon=False, loc="outside right center")
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main(folder: Path) -> None:
    plots: dict[str, Lines] = defaultdict(lambda: defaultdict(list))
    for row in csv.DictReader(sys.stdin):
        plots[row["plot"]][row["algorithm"]].append(
            {key: float(row[key]) for key in ("count", "bias", "rmse", "bytes")}
        )
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "headcount", "font.size": 9})
    by_count(plots["count"], folder / "error-by-count.svg")
    by_bytes(plots["bytes"], folder / "error-by-bytes.svg")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
