"""Times `count` on ordinary ad data, beside Polars, DuckDB, ClickHouse and DataFusion.

Usage: loads.py FOLDER [REGEX]

FOLDER keeps the files. REGEX selects the loads by name.
Each time is the best of three, with the file in the page cache.
"""

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import data
from contestants import PEERS, Question, best_seconds, in_duckdb, package, program, require_right

RUNS = 3


def loads_in(folder: Path) -> dict[str, tuple[Callable[[], Question], float]]:
    """Returns each load's question and target. A file is written only if a load that needs it is run."""
    day = data.impressions(6_000_000, 1)
    lines = data.impressions(2_000_000, 1)
    cells = {"by": ("campaign",), "hourly": True}
    both = {"filtered": True, "without_bots": True}

    def table(**more: object) -> Callable[[], Question]:
        return lambda: replace(Question(data.copy(day, folder / "day.csv", "FORMAT csv"), "csv"), **more)  # type: ignore[arg-type]

    def columns(**more: object) -> Callable[[], Question]:
        return lambda: replace(Question(data.copy(day, folder / "day.parquet", "FORMAT parquet"), "parquet"), **more)  # type: ignore[arg-type]

    def quoted() -> Question:
        rows = data.with_json_cell(data.impressions(4_000_000, 1))
        return Question(data.copy(rows, folder / "quoted.csv", "FORMAT csv, FORCE_QUOTE *, NEW_LINE '\\r\\n'"), "csv")

    def small_files() -> Question:
        rows = data.impressions(3_000_000, 1)
        return Question(data.copy_in_pieces(rows, folder / "small", 1000, "csv.gz", "FORMAT csv"), "csv")

    def bids() -> Question:
        path = data.copy(data.as_bid_requests(lines), folder / "bids.json", "FORMAT json")
        return Question(path, "json", ("user.id",), ("ext.campaign",), hourly=True)

    def short_lines() -> Question:
        rows = f"SELECT ts, campaign, user_id FROM ({day})"
        return Question(data.copy(rows, folder / "short.json", "FORMAT json"), "json")

    return {
        "CSV: the total": (table(), 1.4),
        "CSV by campaign, country and hour": (table(by=("campaign", "country"), hourly=True), 2),
        "CSV with two conditions": (table(**both), 2),
        "CSV with a joined ID": (table(id=("user_id", "agent")), 1.5),
        "CSV with every cell quoted": (quoted, 1.3),
        "1,000 small gzip files": (small_files, 1.2),
        "JSON bid requests by campaign and hour": (bids, 1.5),
        "JSON in short lines": (short_lines, 1.5),
        "Parquet by campaign and hour": (columns(**cells), 1),
        "Parquet by campaign and hour, from Python": (columns(**cells), 1),
        "Parquet with two conditions": (columns(**both), 1),
        "Parquet, one hour of the day": (columns(one_hour=True), 0),
        "A frame by campaign and hour": (columns(format="frame", **cells), 1.3),
        "A frame with a condition": (columns(format="frame", filtered=True), 1),
    }


def time_load(name: str, question: Question, target: float) -> None:
    in_python = question.format == "frame" or name.endswith("Python")
    query, counts = package(question) if in_python else program(question.path, question.keywords())
    require_right(counts, in_duckdb(question, "count(DISTINCT {})")())
    ours = best_seconds(query, RUNS)
    theirs = {}
    for peer, make in PEERS.items():
        if question.format == "frame" and peer not in ("Polars", "DuckDB"):
            continue
        try:
            theirs[peer] = best_seconds(make(question), RUNS)
        except Exception as error:  # A peer may lack a type or a function.
            print(f"  {peer} cannot run it: {str(error).splitlines()[0][:100]}", file=sys.stderr)
    verdict = f"{min(theirs.values()) / ours:.2f} times the best" + (f" (target {target})" if target else "")
    if question.one_hour:
        whole = program(question.path, replace(question, one_hour=False).keywords() | {"time": "ts"})[0]
        verdict += f", and {best_seconds(whole, RUNS) / ours:.1f} times our whole day (target 3)"
    times = ", ".join(f"{peer} {seconds:.3f}" for peer, seconds in theirs.items())
    print(f"{name}: {ours:.3f} s, {verdict}; {times}", flush=True)


def main(folder: str, pattern: str = "") -> None:
    for name, (question, target) in loads_in(Path(folder)).items():
        if re.search(pattern, name):
            time_load(name, question(), target)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
