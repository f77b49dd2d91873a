"""Tests what pandas, Polars and pyarrow mean by their frames."""

import copy
import pickle
import subprocess
import sys
from datetime import datetime
from zoneinfo import ZoneInfo

import headcount
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest


def total(data, **options):
    return headcount.count(data, **options)[0]["distinct"]


def test_a_label_wins_over_a_columns_number():
    frame = pd.DataFrame([[1, 10], [2, 10]])
    assert (total(frame, id=0), total(frame, id=1)) == (2, 1)
    assert total(frame.rename(columns={0: "a", 1: "b"}), id=1) == 2


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_a_column_with_a_zone_cuts_days_in_it(convert):
    zone = ZoneInfo("America/New_York")
    frame = convert({"id": [1, 2], "t": [datetime(2024, 3, 1, hour, tzinfo=zone) for hour in (1, 23)]})
    rows = headcount.count(frame, id="id", time="t", every="1d")
    assert [(row["from"].isoformat(), row["distinct"]) for row in rows] == [("2024-03-01T00:00:00-05:00", 2)]
    assert len(headcount.count(frame, id="id", time="t", every="1d", tz="UTC")) == 2


def test_a_used_up_reader_is_refused():
    table = pa.table({"id": [1, 2]})
    reader = table.to_reader()
    assert total(reader) == 2
    with pytest.raises(headcount.Error, match="read"):
        total(reader)
    assert total(table[:0]) == 0


def test_an_item_of_a_list_is_not_split_at_its_commas():
    frame = pl.DataFrame({"id": [1, 2, 3], "city, state": ["Paris, TX", "Paris", "TX"], "n": [1, 1, 2]})
    assert total(frame, id="id", stream=["city, state"], streams=["Paris, TX"]) == 1
    assert total(frame, id=["city, state", "n"]) == 3
    assert total(frame, id="id", stream=["city, state"], streams="Paris,TX") == 2
    assert total(frame, id="city, state", null=["Paris, TX"]) == 2


def test_an_empty_result_keeps_its_columns_without_numpy():
    program = "import headcount, polars;"
    program += "print(polars.DataFrame(headcount.count('/dev/null', by_stream=True)).columns)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "['stream', 'distinct', 'low', 'high']\n"


def test_a_lazy_frame_computes_only_the_columns_that_are_named():
    frame = pl.LazyFrame({"id": [1, 2, 2], "text": ["a", "b", "c"]}).with_columns(broken=pl.col("text").cast(pl.Int8))
    assert total(frame, id="id") == 2
    with pytest.raises(headcount.Error, match="the fields are: id, text, broken"):
        total(frame, id="id", stream="site")


@pytest.mark.filterwarnings("ignore::headcount.HeadcountWarning")
def test_an_empty_result_keeps_its_columns():
    frame = pl.DataFrame({"id": [1], "site": ["x"], "t": [datetime(2024, 3, 1)]})
    options = {"id": "id", "time": "t", "stream": "site", "by_stream": True, "every": "1d"}
    names = list(headcount.count(frame, **options)[0])
    rows = headcount.count(frame, where="id=2", **options)
    assert (list(rows), len(rows), bool(rows), rows[:1]) == ([], 0, False, [])
    assert isinstance(rows, headcount.Rows) and rows == [] and str(rows) == repr(rows)
    for each in (rows, copy.copy(rows), copy.deepcopy(rows), pickle.loads(pickle.dumps(rows))):
        assert list(pd.DataFrame(each).columns) == pl.DataFrame(each).columns == pa.table(each).column_names == names
        assert pd.DataFrame(each).shape == pl.DataFrame(each).shape == (0, len(names))


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_columns_that_were_not_named_may_raise_a_doubt(convert, tmp_path):
    frame = convert({"id": [1, 1, 2], "order": [7, 8, 9], "day": [datetime(2023, 3, 1)] * 3})
    store = headcount.Store(tmp_path / "s.db")
    with pytest.raises(headcount.Error, match="under the present") as raised:
        store.ingest(frame, id="id")
    assert raised.value.kind == "doubt"
    assert store.ingest(frame, id="id", time="now")["counted"] == 3
    with pytest.raises(headcount.Error, match="would be one event"):
        total(frame, id="id", time="day", frequency=True)
    assert headcount.count(frame, id="id", time="day", event="order", frequency=True)[0]["events"] == 3


def test_dimensions_are_columns_and_reports_take_a_frame(tmp_path):
    days = [datetime(2024, 3, day) for day in (4, 4, 5, 12)]
    frame = pl.DataFrame(
        {
            "id": [1, 1, 2, 1],
            "t": days,
            "step": ["a/b", "buy", "a/b", "a/b"],
            "geo": [7, 7, 8, 7],
            "price": [0.1, 0.2, None, 4],
        }
    )
    rows = headcount.count(frame, id="id", by=["geo"], hits=True, sum="price")
    assert pl.DataFrame(rows).select("geo", "distinct", "hits", "sum_price").rows() == [
        ("7", 1, 3, 4.3),
        ("8", 1, 1, 0.0),
    ]
    fields = {"id": "id", "time": "t", "stream": "step"}
    store = headcount.Store(tmp_path / "s.db", frequency=True)
    store.ingest(frame, **fields)
    assert [(row["step"], row["distinct"]) for row in store.query(by="step", where="step!=buy")] == [("a/b", 2)]
    assert headcount.overlap(frame, "a/b", "buy", **fields) == store.overlap("a/b", "buy")
    assert headcount.funnel(frame, "a/b", "not:buy", **fields) == store.funnel("a/b", "not:buy")
    assert headcount.frequency(frame, by="step", **fields) == store.frequency(by="step")
    cohorts = headcount.retention(frame, "1w", **fields)
    assert cohorts == store.retention("1w")
    assert pa.table(cohorts)["partial"].to_pylist() == [row["partial"] for row in cohorts] == [False, True]


def test_lost_rows_raise_an_error():
    frame = pl.DataFrame({"id": range(100), "t": ["2024-03-01"] * 80 + ["soon"] * 20})
    with pytest.raises(headcount.Error, match="20 of 100 rows.*`max_unreadable`"):
        total(frame, id="id", time="t")
    with pytest.warns(headcount.HeadcountWarning, match="20 skipped"):
        assert total(frame, id="id", time="t", max_unreadable=20) == 80


def test_python_exits_while_a_daemon_thread_is_in_a_call():
    program = """
import threading, numpy, headcount
ids, started = numpy.arange(5_000_000), threading.Event()
def work():
    while True:
        headcount.Sketch().add(ids)
        started.set()
threading.Thread(target=work, daemon=True).start()
started.wait()
"""
    for _ in range(3):
        done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
