"""Spark, and so the DataSketches Java library, on this machine alone."""

import os
import sys
from pathlib import Path

import support
from datasketches_test import registers_of
from pyspark.sql import SparkSession
from support import KINDS, PROGRAM, run

LOCAL = {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost", "PYSPARK_PYTHON": sys.executable}


class Spark(support.SystemTest):
    system = "datasketches"

    @classmethod
    def setUpClass(cls):
        os.environ.update(LOCAL)
        cls.spark = SparkSession.builder.master("local[2]").config("spark.ui.enabled", False).getOrCreate()
        cls.spark.sparkContext.setLogLevel("ERROR")
        cls.addClassCleanup(cls.spark.stop)

    def ask(self, expression):
        return self.spark.sql(f"SELECT {expression}").first()[0]

    def build(self, ids, column):
        path = self.folder / "ids.txt"
        path.write_text("".join(f"{each}\n" for each in ids))
        self.spark.read.text(str(path)).createOrReplaceTempView("ids")
        return bytes(self.ask(f"hll_sketch_agg(CAST(value AS {column})) FROM ids"))

    def registers(self, image):
        return registers_of(image)

    def unite(self, one, other):
        return bytes(self.ask(f"hll_union_agg(image) FROM VALUES (X'{one.hex()}'), (X'{other.hex()}') AS t(image)"))

    def count(self, image):
        return self.ask(f"hll_sketch_estimate(X'{image.hex()}')")

    def test_both_directions(self):
        for kind in KINDS:
            self.exchange_all(kind, error=0.06, column="INT" if kind == "integers" else "STRING")

    def test_the_recipe_gives_the_store_that_an_ingest_would(self):
        self.follow_recipe("Spark and DataSketches", Path(sys.executable).parent, **LOCAL)
        flags = [
            "--hash",
            "datasketches",
            "--numbers",
            "text",
            "--id",
            "user",
            "--time",
            "time",
            "--stream",
            "campaign",
        ]
        run(PROGRAM, "ingest", "direct.db", "examples/clicks.csv", *flags, cwd=self.folder)
        exports = [
            run(PROGRAM, "export", name, "--buckets", "--to", "2025", cwd=self.folder)
            for name in ("direct.db", "spark.db")
        ]
        self.assertEqual(exports[0], exports[1])
