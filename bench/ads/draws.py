"""Draws files and questions at random, times `count` beside DuckDB on each, and prints the worst ratio.

Usage: draws.py FOLDER [FIRST_SEED [DRAWS]]

Each draw has a seed of its own, so `draws.py FOLDER SEED 1` repeats it. FOLDER keeps only the last draw's file.
"""

import random
import shutil
import sys
from pathlib import Path
from typing import Any

import data
from contestants import best_seconds, duckdb_query, program, require_right

ROWS = 2_000_000

# Each has a file's name, DuckDB's options for writing it, and its function for reading it.
FORMATS = [
    ("plain.csv", "FORMAT csv", "read_csv"),
    ("tabs.tsv", "FORMAT csv, DELIMITER '\t'", "read_csv"),
    ("quoted.csv", "FORMAT csv, FORCE_QUOTE *, NEW_LINE '\\r\\n'", "read_csv"),
    ("semicolons.csv", "FORMAT csv, DELIMITER ';', FORCE_QUOTE (agent, user_id)", "read_csv"),
    ("packed.csv.gz", "FORMAT csv", "read_csv"),
    ("packed.csv.zst", "FORMAT csv", "read_csv"),
    ("lines.json", "FORMAT json", "read_json"),
    ("array.json", "FORMAT json, ARRAY true", "read_json"),
    ("snappy.parquet", "FORMAT parquet", "read_parquet"),
    ("zstd.parquet", "FORMAT parquet, COMPRESSION zstd", "read_parquet"),
]
# Each of these is written for headcount, and then in SQL.
IDS = [
    *[("user_id", "user_id")] * 3,
    ("user_id,agent", "hash(user_id, agent)"),
    ("user_id,campaign", "hash(user_id, campaign)"),
    ("user_id:lower", "lower(user_id::VARCHAR)"),
    ("referrer|user_id", "coalesce(referrer, user_id::VARCHAR)"),
    ("url:query(uid)", "regexp_extract(url, 'uid=([^&]*)', 1)"),
]
CONDITIONS = [
    ("status=200", "status = 200"),
    ("status!=404", "status != 404"),
    ("country=DE,FR,JP", "country IN ('DE', 'FR', 'JP')"),
    ("publisher=site1*", "publisher LIKE 'site1%'"),
    ("price>=2.5", "price >= 2.5"),
    ("campaign<100", "campaign < 100"),
    ("agent!~(?i)bot|spider", "NOT regexp_matches(agent, '(?i)bot|spider')"),
    ("url~/page[0-4]", "regexp_matches(url, '/page[0-4]')"),
]
DIMENSIONS = [
    *[(name, name) for name in ("campaign", "country", "publisher", "creative", "status")],
    ("agent:match(Chrome/(\\d+))", "regexp_extract(agent, 'Chrome/(\\d+)', 1)"),
    ("extra:json(slot)", "extra ->> 'slot'"),
]
HOURS = {"seconds": "ts // 3600", "milliseconds": "ts // 3600000", "timestamp": "date_trunc('hour', ts::TIMESTAMP)"}


def ratio_of_draw(folder: Path, seed: int) -> float:
    draw = random.Random(seed)
    name, options, reader = draw.choice(FORMATS)
    id_kind, time_kind = draw.choice(list(data.ID_KINDS)), draw.choice(list(data.TIME_KINDS))
    ordered, hourly, pieces = draw.random() < 0.7, draw.random() < 0.5, draw.choice([1, 1, 1, 8, 300])
    id = draw.choice(IDS)
    conditions = draw.sample(CONDITIONS, draw.choice([0, 0, 1, 1, 2]))
    dimensions = draw.sample(DIMENSIONS, draw.choice([0, 1, 1, 2]))

    rows = f"""
        SELECT * REPLACE (extra::VARCHAR AS extra), CASE WHEN creative % 4 = 0 THEN 'r' || user_id END AS referrer,
            '/page' || creative % 10 || '?c=' || campaign || '&uid=' || hex(hash(user_id)) AS url
        FROM ({data.with_json_cell(data.impressions(ROWS, seed, id_kind, time_kind, ordered))})"""
    shutil.rmtree(folder / "draw", ignore_errors=True)
    path = data.copy_in_pieces(rows, folder / "draw", pieces, name, options)

    keywords: dict[str, Any] = {"id": id[0], "where": [ours for ours, _ in conditions]}
    keywords |= {"stream": ",".join(ours for ours, _ in dimensions), "by_stream": True} if dimensions else {}
    keywords |= {"time": "ts", "every": "1h"} if hourly else {}
    keys = [theirs for _, theirs in dimensions] + [HOURS[time_kind]] * hourly
    rest = f"AS n FROM {reader}('{path}/*') WHERE {' AND '.join(['true'] + [theirs for _, theirs in conditions])}"
    rest += f" GROUP BY {', '.join(keys)}" if keys else ""

    query, counts = program(path, keywords)
    require_right(counts, duckdb_query(f"SELECT count(DISTINCT {id[1]}) {rest}")())
    ours = best_seconds(query, 3)
    ratio = best_seconds(duckdb_query(f"SELECT approx_count_distinct({id[1]}) {rest}"), 3) / ours
    kinds = f"{pieces} of {name}, {id_kind}, {time_kind}{'' if ordered else ' in no order'}"
    print(f"{seed}: {ratio:.2f} times DuckDB, {ours:.3f} s for {len(counts)} rows; {kinds}; {keywords}", flush=True)
    return ratio


def main(folder: str, first_seed: str = "", draws: str = "20") -> None:
    first = int(first_seed) if first_seed else random.randrange(1_000_000)
    worst, seed = min((ratio_of_draw(Path(folder), seed), seed) for seed in range(first, first + int(draws)))
    print(f"The worst is {worst:.2f} times DuckDB, with the seed {seed}.")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
