"""Times one of the benchmark's queries on a peer (another system that counts distinct IDs).

Usage: peers.py duckdb|clickhouse|polars total|grouped FILE
       peers.py polars cells|top FILE
       peers.py duckdb load|hours|minutes|top|sevens FILE
       peers.py polars numeric|integers FILE
       peers.py duckdb json|access FILE
       peers.py redis BUCKETS IDS_PER_BUCKET

It prints the peer's version, the seconds that the query took, and then the counts, by hour and campaign.
Starting Python, loading the peer and a first run on the same data are left out of the time. Each peer uses all cores,
is told the file's schema, and cuts the hour from the text rather than parse the time.

The second and third forms are for the benchmarks of many streams. Their time also leaves out sorting a series.
There DuckDB does parse the time: `load` copies the rows to a table in a database file and prints their number, and the
other four query such a table, which is kept beside FILE for later runs.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Peer(NamedTuple):
    version: str
    query: Callable[[], list[int]]
    # If this is given, it is timed in place of `query`. It does the same work, but does not put the counts in order.
    timed: Callable[[], object] | None = None


def duckdb_peer(grouped: bool, path: str) -> Peer:
    import duckdb

    connection = duckdb.connect(config={"preserve_insertion_order": "false"})
    sql = (
        "SELECT approx_count_distinct(u) FROM read_csv(?, auto_detect = false, header = true,"
        " columns = {'t': 'VARCHAR', 'c': 'VARCHAR', 'u': 'VARCHAR', 'p': 'VARCHAR'})"
    )
    if grouped:
        sql += " GROUP BY c, left(t, 13) ORDER BY left(t, 13), c"
    return Peer(duckdb.__version__, lambda: [row[0] for row in connection.execute(sql, [path]).fetchall()])


def clickhouse_peer(grouped: bool, path: str) -> Peer:
    import chdb

    sql = f"SELECT uniq(user) FROM file('{path}', CSVWithNames, 'time String, campaign String, user UUID')"
    if grouped:
        sql += " GROUP BY campaign, substring(time, 1, 13) AS hour ORDER BY hour, campaign"
    sql += " SETTINGS use_cache_for_count_from_files = 0"
    return Peer(chdb.engine_version, lambda: [int(line) for line in str(chdb.query(sql, "CSV")).split()])


def polars_peer(grouped: bool, path: str) -> Peer:
    import polars

    rows = polars.scan_csv(path, infer_schema=False)
    count = polars.col("user").approx_n_unique()
    plan = rows.select(count)
    if grouped:
        plan = rows.group_by("campaign", polars.col("time").str.slice(0, 13)).agg(count).sort("time", "campaign")
    return Peer(polars.__version__, lambda: plan.collect(engine="streaming")["user"].to_list())


def polars_streams_peer(work: str, path: str) -> Peer:
    import polars

    rows = polars.scan_csv(path, infer_schema=False)
    count = polars.col("user").approx_n_unique()
    if work == "top":
        plan = rows.group_by("campaign").agg(count).top_k(10, by="user")
        ordered = plan.sort("user", descending=True)
    else:
        plan = rows.group_by("campaign", polars.col("time").str.slice(0, 13)).agg(count)
        ordered = plan.sort("time", "campaign")
    return Peer(
        polars.__version__,
        lambda: ordered.collect(engine="streaming")["user"].to_list(),
        lambda: plan.collect(engine="streaming"),
    )


def polars_numbers_peer(work: str, path: str) -> Peer:
    import polars

    count = polars.col("user").approx_n_unique()
    if work == "integers":
        plan = polars.scan_csv(path, has_header=False, schema={"user": polars.Int64}).select(count)
    else:
        schema = {"time": polars.Int64, "campaign": polars.Int32, "user": polars.Int64, "price": polars.String}
        hour = polars.col("time") // 3_600_000
        plan = polars.scan_csv(path, schema=schema).group_by("campaign", hour).agg(count).sort("time", "campaign")
    return Peer(polars.__version__, lambda: plan.collect(engine="streaming")["user"].to_list())


def duckdb_log_peer(work: str, path: str) -> Peer:
    import duckdb

    connection = duckdb.connect(config={"preserve_insertion_order": "false"})
    if work == "json":
        sql = (
            "SELECT approx_count_distinct(j.user.id)"
            " FROM read_json(?, format = 'newline_delimited', columns = {'user': 'STRUCT(id VARCHAR)'}) j"
        )
    else:
        columns = ", ".join(f"'c{i}': 'VARCHAR'" for i in range(10))
        sql = (
            "SELECT approx_count_distinct(c0)"
            " FROM read_csv(?, auto_detect = false, header = false, delim = ' ', quote = '\"',"
            f" columns = {{{columns}}})"
        )
    return Peer(duckdb.__version__, lambda: [row[0] for row in connection.execute(sql, [path]).fetchall()])


def load_table(path: str, database: str) -> int:
    """Copies the rows of a CSV file to the table e of a new database, and returns their number."""
    import duckdb

    with duckdb.connect(database) as connection:
        sql = "CREATE TABLE e AS SELECT time::TIMESTAMP ts, campaign, user user_id FROM read_csv(?, all_varchar = true)"
        [(rows,)] = connection.execute(sql, [path]).fetchall()
        connection.execute("CHECKPOINT")
    return int(rows)


def duckdb_load_peer(path: str, folder: str) -> Peer:
    import duckdb

    return Peer(duckdb.__version__, lambda: [load_table(path, f"{tempfile.mkdtemp(dir=folder)}/e.duckdb")])


def duckdb_table_peer(work: str, path: str, folder: str) -> Peer:
    import duckdb

    database = f"{path}.duckdb"
    if not os.path.exists(database):
        load_table(path, f"{folder}/e.duckdb")
        os.rename(f"{folder}/e.duckdb", database)
    connection = duckdb.connect(database, read_only=True)

    def counts(sql: str) -> list[int]:
        return [row[-1] for row in connection.execute(sql).fetchall()]

    if work == "top":
        top = "SELECT campaign, approx_count_distinct(user_id) d FROM e GROUP BY 1 ORDER BY d DESC LIMIT 10"
        return Peer(duckdb.__version__, lambda: counts(top))
    period = "date_trunc('minute', ts)" if work == "minutes" else "date_trunc('hour', ts)"
    where = "WHERE campaign LIKE '%7'" if work == "sevens" else ""
    series = f"SELECT approx_count_distinct(user_id) FROM e {where} GROUP BY {period}"
    return Peer(duckdb.__version__, lambda: counts(f"{series} ORDER BY {period}"), lambda: counts(series))


@contextmanager
def redis_server() -> Iterator[Callable[..., str]]:
    """Starts a server of our own on loopback, and yields a function that sends it a command."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # Debian's redis-server is a link to this file of redis-tools, a package that installs no service.
    program = shutil.which("redis-server") or shutil.which("redis-check-rdb")
    flags = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--appendonly", "no"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(["redis-server", *flags], executable=program, cwd=folder, stdout=subprocess.PIPE) as server,
    ):
        try:
            assert server.stdout is not None
            if not any(b"Ready to accept" in line for line in server.stdout):
                sys.exit("redis-server did not start")
            with socket.create_connection(("127.0.0.1", port)) as connection, connection.makefile("rb") as replies:

                def send(*words: object) -> str:
                    request = f"*{len(words)}\r\n" + "".join(f"${len(str(word))}\r\n{word}\r\n" for word in words)
                    connection.sendall(request.encode())
                    reply = replies.readline().decode()
                    if reply.startswith("-"):
                        sys.exit(reply)
                    return replies.read(int(reply[1:]) + 2).decode() if reply.startswith("$") else reply[1:]

                yield send
        finally:
            server.terminate()


def redis_peer(send: Callable[..., str], buckets: int, ids: int) -> Peer:
    fill = (
        "local ids = {} for i = 1, ARGV[2] do ids[i] = tostring(ARGV[1] * ARGV[2] + i) end"
        " return redis.call('PFADD', KEYS[1], unpack(ids))"
    )
    send("CONFIG", "SET", "hll-sparse-max-bytes", 0)
    for bucket in range(buckets):
        send("EVAL", fill, 1, bucket, bucket, ids)
    version = send("INFO", "server").split("redis_version:")[1].split()[0]
    return Peer(version, lambda: [int(send("PFCOUNT", *range(buckets)))])


def report(peer: Peer) -> None:
    counts = peer.query()
    start = time.perf_counter()
    (peer.timed or peer.query)()
    print(peer.version, time.perf_counter() - start, *counts, sep="\n")


def main(name: str, first: str, second: str) -> None:
    if name == "redis":
        with redis_server() as send:
            report(redis_peer(send, int(first), int(second)))
    elif name == "polars" and first in ("cells", "top"):
        report(polars_streams_peer(first, second))
    elif name == "polars" and first in ("numeric", "integers"):
        report(polars_numbers_peer(first, second))
    elif name == "duckdb" and first in ("json", "access"):
        report(duckdb_log_peer(first, second))
    elif name == "duckdb" and first in ("load", "hours", "minutes", "top", "sevens"):
        # The databases are written beside the file, so that they are on the same disk as our stores.
        with tempfile.TemporaryDirectory(dir=os.path.dirname(second)) as folder:
            report(duckdb_load_peer(second, folder) if first == "load" else duckdb_table_peer(first, second, folder))
    else:
        make = {"duckdb": duckdb_peer, "clickhouse": clickhouse_peer, "polars": polars_peer}[name]
        report(make(first == "grouped", second))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
