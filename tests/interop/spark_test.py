"""Spark, and so the DataSketches Java library, on this machine alone."""

import os
import sys
from pathlib import Path

import support
from datasketches_test import registers_of
from pyspark.sql import SparkSession
from support import KINDS, PROGRAM, ROOT, run

FIELDS = ["--id", "user", "--time", "time", "--stream", "campaign"]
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

    def expect_what_an_ingest_gives(self, store, events):
        flags = ["--hash", "datasketches", "--numbers", "text", *FIELDS]
        run(PROGRAM, "ingest", "direct.db", events, *flags, cwd=self.folder)
        ours, theirs = (
            run(PROGRAM, "export", name, "--buckets", "--to", "2025", cwd=self.folder) for name in ("direct.db", store)
        )
        self.assertEqual(theirs, ours)

    def test_the_recipe(self):
        self.follow_recipe("Spark and DataSketches", Path(sys.executable).parent, **LOCAL)
        self.expect_what_an_ingest_gives("spark.db", "examples/clicks.csv")

    def test_the_job_reads_untidy_rows_as_we_do_and_fails_at_a_bad_time(self):
        rows = 'time,campaign,user\n1709251200500,a,42.0\n1709251260.5,"x\n""y""", 42\n'
        rows += "2024-03-01 10:00:00,,042.0\n1709251200,a,NULL\n"
        submit = [Path(sys.executable).with_name("spark-submit"), ROOT / "examples/spark_backfill.py", "in.csv"]
        options = {"cwd": self.folder, "env": {**os.environ, "PATH": f"{submit[0].parent}:{os.environ['PATH']}"}}
        (self.folder / "in.csv").write_text(rows)
        run(*submit, "out", *FIELDS, **options)
        run(
            PROGRAM,
            "import",
            "s.db",
            *self.folder.glob("out/*.gz"),
            "--as",
            "datasketches",
            "--numbers",
            "text",
            cwd=self.folder,
        )
        self.expect_what_an_ingest_gives("s.db", "in.csv")
        (self.folder / "in.csv").write_text(rows + "soon,a,1\n")
        self.assertRaises(AssertionError, run, *submit, "bad", *FIELDS, **options)
