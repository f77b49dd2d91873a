"""Puts one question to headcount and to each of its peers. Each uses all cores."""

import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
from data import DAY

PROGRAM = Path(__file__).parents[2] / "build/release/bin/headcount"

# Runs the query, and returns the count of each row of the answer.
Query = Callable[[], Any]


@dataclass(frozen=True)
class Question:
    path: Path
    format: str  # It is csv, json, parquet or frame. A frame is read from a Parquet file before the timing.
    id: tuple[str, ...] = ("user_id",)
    by: tuple[str, ...] = ()
    hourly: bool = False
    filtered: bool = False  # The status must be 200.
    without_bots: bool = False
    one_hour: bool = False

    @property
    def files(self) -> str:
        return f"{self.path}/*" if self.path.is_dir() else str(self.path)

    def keywords(self) -> dict[str, Any]:
        """Returns the options of headcount."""
        where = ["status=200"] * self.filtered + ["agent!~(?i)bot|spider"] * self.without_bots
        return (
            {"id": ",".join(self.id), "where": where}
            | ({"stream": ",".join(self.by), "by_stream": True} if self.by else {})
            | ({"time": "ts", "every": "1h"} if self.hourly else {})
            | ({"time": "ts", "from_": "2024-03-01 12:00", "to": "2024-03-01 13:00"} if self.one_hour else {})
        )

    def sql(self, source: str, count: str, hour: str, no_bot: str, quote: Callable[[str], str] = str) -> str:
        where = ["1 = 1"] + ["status = 200"] * self.filtered + [no_bot] * self.without_bots
        where += [f"ts >= {DAY + 12 * 3600} AND ts < {DAY + 13 * 3600}"] * self.one_hour
        keys = [*map(quote, self.by)] + [hour] * self.hourly
        grouping = f" GROUP BY {', '.join(keys)}" if keys else ""
        return f"SELECT {count} AS n FROM {source} WHERE {' AND '.join(where)}{grouping}"


def best_seconds(query: Query, runs: int) -> float:
    def seconds() -> float:
        start = time.perf_counter()
        query()
        return time.perf_counter() - start

    return min(seconds() for _ in range(runs))


def program(path: Path, keywords: dict[str, Any]) -> tuple[Query, list[int]]:
    """Returns the query and its counts. The time includes starting the program, and printing the rows."""
    command = [str(PROGRAM), "count", str(path), "--output", "csv"]
    for name, value in keywords.items():
        flag = "--" + name.strip("_").replace("_", "-")
        for each in value if isinstance(value, list) else [value]:
            command += [flag] if each is True else [flag, str(each)]
    rows = subprocess.run(command, check=True, capture_output=True).stdout.splitlines()[1:]
    quiet = partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return quiet, [int(row.split(b",")[-3]) for row in rows]


def package(question: Question) -> tuple[Query, list[int]]:
    import headcount
    import polars

    data = polars.read_parquet(question.path) if question.format == "frame" else question.path
    query = partial(headcount.count, data, **question.keywords())
    return query, polars.DataFrame(query())["distinct"].to_list()


def duckdb_query(sql: str, frame: object = None) -> Query:
    connection = duckdb.connect(config={"preserve_insertion_order": "false"})
    connection.execute("SET enable_progress_bar = false")
    if frame is not None:
        connection.register("frame", frame)
    return lambda: connection.sql(sql).to_arrow_table()["n"]


def in_duckdb(question: Question, count: str = "approx_count_distinct({})") -> Query:
    import polars

    frame = polars.read_parquet(question.path).to_arrow() if question.format == "frame" else None
    source = "frame" if frame is not None else f"read_{question.format}('{question.files}')"
    id = question.id[0] if len(question.id) == 1 else f"hash({', '.join(question.id)})"
    no_bot = "NOT regexp_matches(agent, '(?i)bot|spider')"
    return duckdb_query(
        question.sql(f"{source} t", count.format(id.replace("user.", "t.user.")), "ts // 3600", no_bot), frame
    )


def in_polars(question: Question) -> Query:
    import polars

    def column(path: str) -> Any:
        outer, *inner = path.split(".")
        return polars.col(outer).struct.field(inner[0]) if inner else polars.col(outer)

    frame = polars.read_parquet(question.path) if question.format == "frame" else None
    scans: dict[str, Any] = {"csv": polars.scan_csv, "json": polars.scan_ndjson, "parquet": polars.scan_parquet}
    rows = frame.lazy() if frame is not None else scans[question.format](question.files)
    if question.filtered:
        rows = rows.filter(polars.col("status") == 200)
    if question.without_bots:
        rows = rows.filter(~polars.col("agent").str.contains("(?i)bot|spider"))
    if question.one_hour:
        rows = rows.filter(polars.col("ts").is_between(DAY + 12 * 3600, DAY + 13 * 3600, closed="left"))
    id = column(question.id[0]) if len(question.id) == 1 else polars.struct(*question.id).hash()
    keys = [*map(column, question.by)] + [polars.col("ts") // 3600] * question.hourly
    count = id.approx_n_unique().alias("n")
    plan = rows.group_by(keys).agg(count) if keys else rows.select(count)
    return lambda: plan.collect(engine="streaming")["n"]


def in_clickhouse(question: Question) -> Query:
    import chdb

    name = {"csv": "CSVWithNames", "json": "JSONEachRow", "parquet": "Parquet"}[question.format]
    count = f"uniqCombined64(14)({', '.join(question.id)})"
    sql = question.sql(
        f"file('{question.files}', {name})", count, "intDiv(ts, 3600)", "NOT match(agent, '(?i)bot|spider')"
    )
    return lambda: chdb.query(f"{sql} SETTINGS schema_inference_make_columns_nullable = 0", "CSV").bytes().split()


def in_datafusion(question: Question) -> Query:
    import datafusion

    context = datafusion.SessionContext()
    register: Any = getattr(context, f"register_{question.format}")
    packed = {"file_extension": ".gz", "file_compression_type": "gzip"} if question.path.is_dir() else {}
    register("t", str(question.path), **packed)

    def quote(path: str) -> str:
        outer, *inner = path.split(".")
        return f'"{outer}"' + "".join(f"['{part}']" for part in inner)

    id = f"concat({', '.join(map(quote, question.id))})" if len(question.id) > 1 else quote(question.id[0])
    sql = question.sql("t", f"approx_distinct({id})", "ts / 3600", "agent !~ '(?i)bot|spider'", quote)
    return lambda: context.sql(sql).to_arrow_table()["n"]


PEERS = {"Polars": in_polars, "DuckDB": in_duckdb, "ClickHouse": in_clickhouse, "DataFusion": in_datafusion}


def require_right(counts: list[int], exact: Any) -> None:
    """Compares the number of rows, and the sum of their counts, with the exact answer."""
    wanted = [count for count in exact.to_pylist() if count > 0]
    counts = [count for count in counts if count > 0]
    if len(counts) != len(wanted) or abs(sum(counts) - sum(wanted)) > 0.03 * sum(wanted):
        raise SystemExit(f"Wrong: {len(counts)} rows add up to {sum(counts)}, not {len(wanted)} to {sum(wanted)}")
