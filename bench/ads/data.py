"""Writes seeded files of ad impressions with DuckDB. A file is kept for later runs."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import duckdb

DAY = 1_709_251_200
COUNTRIES = "USDEGBFRJPBRINCAAUESITMXNLSEPLTRKRIDARZA"

# Each turns the number `u` of a user into an ID.
ID_KINDS = {
    "uuid": "md5(u::VARCHAR)::UUID::VARCHAR",
    "binary uuid": "md5(u::VARCHAR)::UUID",
    "integer": "(hash(u) >> 2)::BIGINT",
    "small integer": "u",
    "cookie": "left(to_base64(unhex(md5(u::VARCHAR))), 22)",
    "address": "concat_ws('.', 1 + u % 223, u // 223 % 256, u // 57088, hash(u) % 256)",
}
# Each turns the seconds `s` since 1970 into a time.
TIME_KINDS = {
    "seconds": "s",
    "milliseconds": "s * 1000 + i % 1000",
    "timestamp": "make_timestamp(s * 1000000)",
}


def impressions(rows: int, seed: int, id_kind: str = "uuid", time_kind: str = "seconds", ordered: bool = True) -> str:
    """Returns the SQL for a day of impressions, with a user for every four. Most dimensions are skewed."""

    def uniform(salt: int) -> str:
        return f"(hash(i, {seed}, {salt}) % 1000003 / 1000003)"

    second = f"i * 86400 // {rows}" if ordered else f"floor({uniform(0)} * 86400)::BIGINT"
    return f"""
        SELECT {TIME_KINDS[time_kind]} AS ts, campaign, campaign * 4 + floor({uniform(1)} * 4)::INT AS creative,
            substr('{COUNTRIES}', 2 * floor(pow(21, {uniform(2)}))::INT - 1, 2) AS country,
            'site' || floor(pow(5000, {uniform(3)}))::INT || '.example' AS publisher,
            {ID_KINDS[id_kind]} AS user_id,
            CASE WHEN {uniform(4)} < 0.8 THEN 200 WHEN {uniform(4)} < 0.95 THEN 204 ELSE 404 END AS status,
            CASE WHEN u % 20 = 0
                THEN 'Mozilla/5.0 (compatible; Example' || ['Bot', 'spider'][1 + u % 40 // 20] || '/2.1)'
                ELSE 'Mozilla/5.0 (' || ['X11', 'iPhone', 'Windows NT 10.0', 'Android 14'][1 + u % 7 % 4]
                    || ') (KHTML, like Gecko) Chrome/' || (90 + u % 37) || '.0.' || u % 11 END AS agent,
            round({uniform(5)} * 5, 3) AS price
        FROM (SELECT i, {DAY} + {second} AS s, floor(pow(500, {uniform(6)}))::INT AS campaign,
            (hash(i, {seed}, 7) % {rows // 4})::BIGINT AS u FROM range({rows}) t(i))"""


def with_json_cell(rows: str) -> str:
    return f"SELECT *, json_object('slot', creative % 7, 'size', '300x250') AS extra FROM ({rows})"


def as_bid_requests(rows: str) -> str:
    return f"""
        SELECT md5(user_id::VARCHAR || ts) AS id, ts,
            [{{'id': '1', 'banner': {{'w': 300, 'h': 250, 'mimes': ['image/png', 'image/gif']}},
                'bidfloor': price}}] AS imp,
            {{'domain': publisher, 'page': 'https://' || publisher || '/news?q="' || creative || '"',
                'cat': ['IAB12', 'IAB3-1']}} AS site,
            {{'ua': agent, 'geo': {{'country': country, 'city': 'Zürich'}}, 'os': 'Android', 'js': 1}} AS device,
            {{'id': user_id}} AS "user", {{'campaign': campaign, 'note': 'a\\b' || chr(10)}} AS ext
        FROM ({rows})"""


def kept(path: Path, write: Callable[[Path], object]) -> Path:
    """Returns `path`, after `write` has made it under another name, unless it exists."""
    if not path.exists():
        part = path.with_name(f"part-{path.name}")
        shutil.rmtree(part, ignore_errors=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        write(part)
        os.rename(part, path)
    return path


def copy(rows: str, path: Path, options: str) -> Path:
    return kept(path, lambda part: duckdb.sql(f"COPY ({rows}) TO '{part}' ({options})"))


def copy_in_pieces(rows: str, folder: Path, pieces: int, name: str, options: str) -> Path:
    def write(part: Path) -> None:
        part.mkdir()
        with duckdb.connect() as connection:
            [(count,)] = connection.execute(f"CREATE TABLE t AS {rows}").fetchall()
            for piece in range(pieces):
                some = f"FROM t WHERE rowid >= {count * piece // pieces} AND rowid < {count * (piece + 1) // pieces}"
                connection.execute(f"COPY ({some}) TO '{part}/{piece:04}.{name}' ({options})")

    return kept(folder, write)
