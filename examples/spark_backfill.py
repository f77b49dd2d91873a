"""Counts history on Spark 3.5 or later, into rows that `headcount import --as datasketches` reads.

Usage: spark-submit spark_backfill.py EVENTS OUTPUT_FOLDER --id user --time time --stream campaign
"""

import argparse

from pyspark.sql import Column, SparkSession
from pyspark.sql import functions as sql


def text_of(column: str) -> Column:
    return sql.trim(sql.coalesce(sql.col(column).cast("string"), sql.lit("")))


def time_of(column: str) -> Column:
    """Parses seconds or milliseconds since 1970, or a timestamp. Any other value fails the job."""
    text = text_of(column)
    time = (
        sql.when(
            text.rlike(r"^\d{9,10}(\.\d+)?$"), sql.timestamp_seconds(sql.substring_index(text, ".", 1).cast("long"))
        )
        .when(text.rlike(r"^\d{12,13}$"), sql.timestamp_millis(text.cast("long")))
        .when(text.rlike(r"^\d{4}-"), text.cast("timestamp"))
    )
    return sql.coalesce(time, sql.raise_error(sql.concat(sql.lit("unreadable time: "), text)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("events")
    parser.add_argument("output")
    for column in ("--id", "--time", "--stream"):
        parser.add_argument(column, required=True, metavar="COLUMN")
    parser.add_argument("--format", default="csv", help="as Spark names it: csv, json, parquet")
    parser.add_argument("--bucket-seconds", type=int, default=60, help="the store's bucket")
    parser.add_argument("--precision", type=int, default=12)
    flags = parser.parse_args()

    spark = SparkSession.builder.config("spark.sql.session.timeZone", "UTC").getOrCreate()
    csv = {"header": True, "multiLine": True, "escape": '"'} if flags.format == "csv" else {}
    events = spark.read.load(flags.events, flags.format, **csv)
    # As text, an ID hashes the same whatever its column's type. The store then needs --numbers text.
    ids = sql.regexp_replace(text_of(flags.id), r"^(0|-?[1-9]\d*)\.0+$", "$1")
    (
        events.where(~ids.isin("", "NULL", "null", "NA", "NaN", "\\N", "-"))  # headcount skips these too.
        .groupBy(
            text_of(flags.stream).alias("stream"), sql.window(time_of(flags.time), f"{flags.bucket_seconds} seconds")
        )
        .agg(sql.hex(sql.hll_sketch_agg(ids, flags.precision)).alias("sketch"))
        .select("stream", sql.col("window.start").alias("from"), sql.col("window.end").alias("to"), "sketch")
        .write.csv(flags.output, header=True, escape='"', compression="gzip")
    )


if __name__ == "__main__":
    main()
