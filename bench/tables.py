"""Times a count of columns in memory or of a Parquet file, by our Python package or by a peer.

Usage: tables.py headcount|polars column|frame|top FILE
       tables.py duckdb|polars parquet|parquet-top FILE
       tables.py convert CSV_FILE FILE

FILE is a Parquet file of events, and `convert` writes one with pyarrow's defaults. `column` counts all users of a
Polars column, `frame` counts a Polars DataFrame by hour and campaign, and `top` finds its ten largest campaigns.
`parquet` and `parquet-top` ask the last two questions of the file.

The output is that of peers.py. The time leaves out loading a DataFrame, a first run, and sorting a peer's series. Each
program uses all cores, and Polars is timed with the faster of its two engines.
"""

import os
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

# A version, the counts, and the calls of which the fastest is timed.
Run = tuple[str, list[int], list[Callable[[], object]]]


def convert(source: str, path: str) -> None:
    import pyarrow
    import pyarrow.csv
    import pyarrow.parquet

    table = pyarrow.csv.read_csv(source)
    times = table["time"].cast(pyarrow.timestamp("ms", "UTC"))
    pyarrow.parquet.write_table(table.set_column(0, "time", times), f"{path}.part")
    os.rename(f"{path}.part", path)


def run_headcount(work: str, path: str) -> Run:
    import headcount
    import polars

    frame = polars.read_parquet(path)

    def add() -> int:
        sketch = headcount.Sketch()
        sketch.add(frame["user"])
        return sketch.estimate().value

    if work == "column":
        return headcount.__version__, [add()], [add]
    options: dict[str, Any] = {"top": 10} if work == "top" else {"time": "time", "every": "1h"}
    count = partial(headcount.count, frame, id="user", stream="campaign", by_stream=True, **options)
    return headcount.__version__, [row["distinct"] for row in count()], [count]


def run_polars(work: str, path: str) -> Run:
    import polars

    rows = polars.scan_parquet(path) if work.startswith("parquet") else polars.read_parquet(path).lazy()
    count = polars.col("user").approx_n_unique()
    if work == "column":
        ordered = plan = rows.select(count)
    elif work.endswith("top"):
        plan = rows.group_by("campaign").agg(count).top_k(10, by="user")
        ordered = plan.sort("user", descending=True)
    else:
        plan = rows.group_by("campaign", polars.col("time").dt.truncate("1h")).agg(count)
        ordered = plan.sort("time", "campaign")
    calls = [partial(plan.collect, engine="streaming"), partial(plan.collect, engine="in-memory")]
    return polars.__version__, ordered.collect(engine="streaming")["user"].to_list(), [*calls]


def run_duckdb(work: str, path: str) -> Run:
    import duckdb

    connection = duckdb.connect(config={"preserve_insertion_order": "false"})

    def counts(sql: str) -> list[int]:
        return [row[0] for row in connection.execute(sql, [path]).fetchall()]

    sql = "SELECT approx_count_distinct(user) d FROM read_parquet(?) GROUP BY campaign"
    if work.endswith("top"):
        ordered = sql = f"{sql} ORDER BY d DESC LIMIT 10"
    else:
        hour = "epoch_ms(time) // 3600000"
        sql = f"{sql}, {hour}"
        ordered = f"{sql} ORDER BY {hour}, campaign"
    return duckdb.__version__, counts(ordered), [partial(counts, sql)]


def seconds_of(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main(name: str, work: str, path: str) -> None:
    if name == "convert":
        return convert(work, path)
    version, counts, calls = {"headcount": run_headcount, "polars": run_polars, "duckdb": run_duckdb}[name](work, path)
    print(version, min(map(seconds_of, calls)), *counts, sep="\n")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
