"""Counts history on Spark 3.5 or later, into rows that `headcount import --as datasketches` reads.

Usage: spark-submit spark_backfill.py EVENTS OUTPUT_FOLDER --id user --time time --stream campaign
"""

import argparse

from pyspark.sql import SparkSession
from pyspark.sql import functions as sql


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
    events = spark.read.format(flags.format).option("header", True).option("escape", '"').load(flags.events)
    # As text, an ID hashes the same whatever its column's type. The store then needs --numbers text.
    ids = sql.col(flags.id).cast("string")
    # Seconds since 1970, or a timestamp.
    time = sql.col(flags.time).cast("string")
    time = sql.when(time.rlike(r"^\d{9,10}$"), sql.timestamp_seconds(time.cast("long"))).otherwise(
        time.cast("timestamp")
    )
    (
        events.where(~ids.isin("", "NULL", "null", "NA", "NaN", "\\N", "-"))  # What headcount skips too.
        .groupBy(sql.col(flags.stream).alias("stream"), sql.window(time, f"{flags.bucket_seconds} seconds"))
        .agg(sql.hex(sql.hll_sketch_agg(ids, flags.precision)).alias("sketch"))
        .select("stream", sql.col("window.start").alias("from"), sql.col("window.end").alias("to"), "sketch")
        .write.csv(flags.output, header=True, escape='"', compression="gzip")
    )


if __name__ == "__main__":
    main()
