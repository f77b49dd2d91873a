"""Tests the Python package, against the program where both can do the same."""

import copy
import doctest
import ipaddress
import json
import multiprocessing
import os
import pickle
import pty
import signal
import subprocess
import sys
import threading
import uuid
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from typing import is_typeddict
from zoneinfo import ZoneInfo

import duckdb
import headcount
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from tables import START, events, output, sketches, table_of, write_csv

ROOT = Path(__file__).resolve().parents[3]
CSV = ROOT / "examples/impressions.csv"
FIELDS = {"id": "user", "time": "time", "stream": ["campaign", "country"]}


def sketch_of(ids, **options):
    sketch = headcount.Sketch(**options)
    sketch.add(ids)
    return sketch


def as_json(rows):
    return json.loads(json.dumps(list(rows), default=datetime.isoformat).replace("+00:00", "Z"))


def python(code, **options):
    return subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, **options)


@pytest.fixture
def store(tmp_path):
    with headcount.Store(tmp_path / "s.db", bucket=timedelta(hours=1)) as store:
        assert store.ingest(CSV, **FIELDS) == {"read": 15, "counted": 15, "skipped": 0, "filtered": 0}
        yield store


def test_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    for page in ("README.md", "docs/python.md"):
        text = (ROOT / page).read_text().replace("```", "")
        result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, page, page, 0))
        assert result.failed == 0 and result.attempted > 1


def test_using_it_loads_no_other_library(tmp_path):
    pl.DataFrame({"user": [1, 2, 2]}).write_parquet(tmp_path / "t.parquet")
    code = f"""import sys, headcount
headcount.Sketch().add([1, "a"]); repr(headcount.count({str(CSV)!r}, id="user", time="time"))
print({{"numpy", "pandas", "pyarrow", "polars"}} & set(sys.modules))
sys.modules["pyarrow"] = None
print(headcount.count({str(tmp_path / "t.parquet")!r}, id="user")[0]["distinct"])"""
    assert python(code, stdin=subprocess.DEVNULL).communicate()[0] == "set()\n2\n"


@pytest.mark.filterwarnings("ignore:.*skipped. no time")
@pytest.mark.parametrize("id", ["number", "uuid", "text"])
def test_every_library_gives_the_sketches_of_the_csv(tmp_path, id):
    columns = events()
    output(
        "ingest",
        tmp_path / "csv.db",
        write_csv(tmp_path / "e.csv", columns),
        "--bucket",
        "1d",
        "--id",
        id,
        "--time",
        "ts",
        "--stream",
        "campaign,site",
    )
    table = table_of(columns)
    text = table.set_column(2, "uuid", pa.array([value and str(value) for value in columns["uuid"]]))
    pq.write_table(table, tmp_path / "e.parquet", row_group_size=7001)
    pyarrow.feather.write_feather(table, tmp_path / "e.arrow")
    frame = text.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get).astype({"campaign": "category"})
    forms = [
        table,
        pa.concat_tables([table[50_001:], table[:3], table[3:50_001]]).to_reader(),
        frame.assign(unexportable=object()),
        pl.DataFrame(text),
        # Each column is cut into chunks at another row.
        pl.DataFrame(
            [pl.concat([c[: 7 + 9000 * i], c[7 + 9000 * i :]], rechunk=False) for i, c in enumerate(pl.DataFrame(text))]
        ),
        pl.DataFrame(text).cast({"campaign": pl.Categorical}),
        duckdb.sql("SELECT * REPLACE (uuid::UUID AS uuid) FROM text"),
        tmp_path / "e.parquet",
        [str(tmp_path / "e.arrow"), tmp_path / "e.csv"],
    ]
    for i, data in enumerate(forms):
        headcount.Store(tmp_path / f"{i}.db", bucket="1d").ingest(data, id=id, time="ts", stream="campaign,site")
        assert sketches(tmp_path / f"{i}.db") == sketches(tmp_path / "csv.db"), i

    output("ingest", tmp_path / "one.db", tmp_path / "e.csv", "--id", id, "--time", "now")
    expected = bytes.fromhex(output("export", tmp_path / "one.db").split(",")[-2])
    for ids in (
        columns[id],
        iter(columns[id]),
        table[id],
        table[id].combine_chunks(),
        frame[id],
        pl.Series(text[id]),
        np.array(columns[id], object),
    ):
        assert sketch_of(ids).to_bytes() == expected, type(ids)


def test_a_large_table_keeps_similar_names_of_every_length_apart():
    names = ["a" * size for size in range(20)]
    names += ["a" * before + "b" + "a" * after for before in range(19) for after in range(19 - before)]
    rows = 700_000
    table = pa.table({"id": np.arange(rows) // 1000, "name": (names * (rows // len(names) + 1))[:rows]})
    counted = headcount.count(table, id="id", stream="name", by_stream=True)
    expected = sketch_of(range(700)).estimate().value
    assert [(row["stream"], row["distinct"]) for row in counted] == [(name, expected) for name in sorted(names)]


def test_every_form_of_an_id_is_the_same_id():
    expected = sketch_of(range(0, 100, 2))
    numbers = np.arange(100)
    for ids in [
        *(numbers[::2].astype(kind) for kind in ("i1", "u2", ">i4", "u8", "f4", "f8", "f2", "U2", "S2")),
        numbers[::2],
        numbers[::2].reshape(5, 10).T,
        np.ma.masked_where(numbers % 2 == 1, numbers),
        np.frombuffer(b"x" + numbers[::2].tobytes(), numbers.dtype, offset=1),
        list(numbers[::2]),
        {Decimal(i) for i in range(0, 100, 2)},
        pd.Series([*range(0, 100, 2), None]),
        pd.Series([0, "2", 4.0, *range(6, 100, 2), pd.NA, "NULL", ""]),
        pd.Index(numbers[::2]),
        numbers[::2].reshape(5, 10).view(np.matrix),
        pd.Series([*range(0, 100, 2), None, pd.NA], dtype=object).astype(str).tolist() + ["nan", "<NA>"],
    ]:
        assert sketch_of(ids) == expected, ids
    one = uuid.UUID(int=7)
    for id, text in [
        (one, str(one)),
        (ipaddress.ip_address("::ffff:1.2.3.4"), "1.2.3.4"),
        (2**70, str(2**70)),
        (2**64 - 1, -1),
        (b"ab", "ab"),
        (np.int8(3), 3),
        (4.0, 4),
    ]:
        assert sketch_of(id) == sketch_of(text) != headcount.Sketch()
    for wrong in (True, object(), [[1]], np.array([True]), pd.DataFrame({"a": [1], "b": [object()]})):
        with pytest.raises(TypeError):
            sketch_of(wrong)
    for rounded in (pd.Series([2**60, None]), [2.0**60], np.array([2**25], "f4"), [np.float32(2**25)]):
        with pytest.raises(headcount.Error, match="lost digits|has rounded"):
            sketch_of(rounded)


def test_columns_of_python_objects_count_by_their_values():
    ids = [uuid.UUID(int=1 + i % 3) for i in range(100)]
    assert sketch_of(pl.Series(ids, dtype=pl.Object)) == sketch_of(ids)
    assert headcount.count(pl.DataFrame({"user": pl.Series(ids, dtype=pl.Object)}), id="user")[0]["distinct"] == 3
    subclass = type("Frame", (pl.DataFrame,), {})
    assert headcount.count(subclass({"user": pl.Series(ids, dtype=pl.Object)}), id="user")[0]["distinct"] == 3
    mixed = [7, "7", 7.0, 2**70, ipaddress.ip_address("1.2.3.4"), "1.2.3.4", None, float("nan")]
    frame = pd.DataFrame({"user": mixed, "site": [1, "1"] * 4, "m": [{"c": "x"}] * 8, "s": [object()] * 8})
    rows = headcount.count(frame, id="user", stream=["site", "m.c"], by_stream=True)
    assert [(row["stream"], row["distinct"]) for row in rows] == [("1/x", 3)]
    with pytest.raises(headcount.Error, match="column 's' .* not object"):
        headcount.count(frame, id="s")


def test_types_of_one_library_count_as_their_text_or_are_refused():
    assert sketch_of(pl.Series([-1, 5, 2**100], dtype=pl.Int128)) == sketch_of([-1, 5, 2**100])
    months = pd.DataFrame({"month": pd.period_range("2026-01", periods=2, freq="M")})
    coded = pa.array(["a", "b"]).dictionary_encode()
    opaque = pa.table({"month": pa.ExtensionArray.from_storage(pa.opaque(coded.type, "month", "vendor"), coded)})
    for table in (months, months.astype("category"), opaque, duckdb.sql("SELECT 1::BIGNUM AS month")):
        with pytest.raises(headcount.Error, match="cast it to text or an integer"):
            headcount.count(table, id="month")


def test_parquet_of_delta_text_and_old_style_timestamps(tmp_path):
    table = pa.table({"id": [1, 2], "site": ["a", "b"], "ts": [datetime(1500, 1, 1)] * 2})
    options = {"use_dictionary": False, "column_encoding": {"site": "DELTA_BYTE_ARRAY"}}
    pq.write_table(table, tmp_path / "t.parquet", use_deprecated_int96_timestamps=True, **options)
    rows = headcount.count(tmp_path / "t.parquet", id="id", stream=["site", "ts"], by_stream=True)
    assert [row["stream"] for row in rows] == ["a/1500-01-01T00:00:00", "b/1500-01-01T00:00:00"]


def test_sketches_merge_and_cross_processes():
    parts = [range(i * 1000, i * 1000 + 5000) for i in range(4)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        a, b, c, d = pool.map(sketch_of, parts)
    before = copy.copy(a)
    assert a | b | c | d == sketch_of(range(8000)) and a == before
    a |= sketch_of(1, precision=10)
    assert (a.precision, before.precision) == (10, 14)
    assert headcount.Sketch.from_bytes(bytearray(a.to_bytes())) == a
    assert b.estimate().low < 5000 < b.estimate().high
    for call, message in [
        (lambda: a | headcount.Sketch(seed=1), "seed"),
        (lambda: headcount.Sketch(31), "4 to 18"),
        (lambda: a.from_bytes(a.to_bytes()[:-1]), "sketch"),
    ]:
        with pytest.raises(headcount.Error, match=message) as raised:
            call()
    assert type(pickle.loads(pickle.dumps(raised.value))) is headcount.Error


@pytest.mark.parametrize(
    "keywords, flags",
    [
        ({}, ""),
        (
            {"group_by": "country", "top": 2, "exclusive": True, "except_": ["test/*", "*/US"]},
            "--group-by country --top 2 --exclusive --except test/*,*/US",
        ),
        (
            {
                "every": timedelta(days=1),
                "tz": ZoneInfo("Asia/Tokyo"),
                "cumulative": True,
                "from_": date(2024, 3, 1),
                "fill": True,
            },
            "--every 1d --tz Asia/Tokyo --cumulative --from 2024-03-01 --fill",
        ),
        (
            {
                "last": timedelta(hours=30),
                "to": datetime(2024, 3, 3, tzinfo=timezone.utc),
                "tz": timezone(timedelta(hours=-3)),
                "group_by": [2, 1],
            },
            "--last 30h --to 2024-03-03T00:00Z --tz=-03:00 --group-by 2,1",
        ),
        (
            {"every": "auto", "rolling": "1d", "hours": "9-12", "streams": "shoes/*,bikes/*"},
            "--every auto --rolling 1d --hours 9-12 --streams shoes/*,bikes/*",
        ),
        (
            {"segment": ["shoes/*@..2024-03-02", "2024-03-03.."], "by_stream": True, "top": None},
            "--segment shoes/*@..2024-03-02 --segment 2024-03-03.. --by-stream",
        ),
    ],
)
def test_rows_are_those_of_the_program(store, tmp_path, keywords, flags):
    flags = [*flags.split(), "--output", "json"]
    assert as_json(store.query(**keywords)) == json.loads(output("query", tmp_path / "s.db", *flags))
    counted = output("count", CSV, "--id", "user", "--time", "time", "--stream", "campaign,country", *flags)
    assert as_json(headcount.count(CSV, **FIELDS, **keywords)) == json.loads(counted)


def test_rows_convert_and_display(store):
    rows = store.query(every="1h", by_stream=True, fill=True, tz="europe/berlin")
    assert rows[-1] == rows[:][-1] and rows[0]["from"].tzinfo == ZoneInfo("Europe/Berlin")
    assert pl.DataFrame(rows).to_dicts() == pa.table(rows).to_pylist() == pd.DataFrame(rows).to_dict("records") == rows
    assert duckdb.sql("SELECT sum(low) FROM rows").fetchall() == [(15,)]
    assert pickle.loads(pickle.dumps(rows)) == rows
    assert len(repr(rows).splitlines()) == 23 and repr(rows).endswith(f"({len(rows)} rows)")
    odd = headcount.count(pa.table({"id": [1], "s": [b"<b>\x1b\xff"]}), id="id", stream="s", by_stream=True)
    assert repr(odd).split("\n")[1].split() == ["<b>\\x1b\\xff", "1", "1", "1"]
    assert "<td>&lt;b&gt;" in odd._repr_html_()
    with pytest.warns(headcount.HeadcountWarning, match="no stream matches 'x'; `by_stream`") as caught:
        none = store.query(streams="x", top=1)
    assert caught[0].filename == __file__
    assert none == [] and pa.table(none).column_names == ["from", "to", "stream", "distinct", "low", "high"]


def test_a_store_has_the_other_commands(store, tmp_path):
    assert [row["distinct"] for row in store.overlap("shoes/*", ["bikes/*"])] == [2, 5, 2, 9]
    assert store.overlap("*", "*", to="2024-03-03", b_from=date(2024, 3, 3))[2] == {
        "part": "only_b",
        "distinct": 2,
        "low": 2,
        "high": 2,
    }
    other = headcount.Store(tmp_path / "other.db")
    with pytest.raises(headcount.Error, match="there is no store"):
        other.query()
    assert other.merge(store, [tmp_path / "s.db"]) == {"read": 28, "merged": 28, "refused": 0}
    assert other.drop("*", from_="2024-03-02", to="2024-03-02 01:00", tz="UTC", dry_run=True) != other.drop(
        "*", dry_run=True
    )
    with pytest.raises(headcount.Error, match="cuts the bucket"):
        other.drop("*", from_="2024-03-02 00:30")
    with pytest.raises(headcount.Error, match="in the future"):
        other.prune("2204", force=True)
    assert other.drop("test/*", dry_run=True) == other.drop(["test/*"]) != []
    assert other.prune("2024-03-02", dry_run=True) == other.prune(datetime(2024, 3, 2))
    info = other.info()
    assert list(info) == list(json.loads(output("info", tmp_path / "other.db", "--output", "json"))[0])
    assert (info["bucket"], info["pruned_before"]) == ("1h", START.replace(day=2))
    assert other.check()["buckets"] == info["buckets"] == 9
    with pytest.warns(headcount.HeadcountWarning, match="6 skipped: refused as too old"):
        other.ingest(CSV, **FIELDS)
    with pytest.raises(headcount.Error, match="bucket"):
        headcount.Store(tmp_path / "other.db", bucket="1d")
    other.close()
    with pytest.raises(headcount.Error, match="closed"):
        other.info()


def test_the_sampled_reports_are_those_of_the_program(store, tmp_path):
    shop = pl.read_csv(ROOT / "examples/shop.csv", try_parse_dates=True)
    fields = {"id": "user", "time": "time", "stream": "action", "event": "request"}
    shop.write_parquet(tmp_path / "shop.parquet")
    sampled = headcount.Store(tmp_path / "f.db", frequency=True)
    for data in (shop, shop.to_pandas(), tmp_path / "shop.parquet", ROOT / "examples/shop.csv"):
        sampled.ingest(data, **fields)
    assert sampled.info()["frequency"] is True and store.info()["frequency"] is False
    assert sampled.query()[0]["events"] == headcount.count(shop, frequency=True, **fields)[0]["events"] == 16
    for rows, command, flags in [
        (sampled.query(every="1w"), "query", "--every 1w"),
        (sampled.frequency(group_by="action", top=2), "frequency", "--group-by action --top 2"),
        (
            sampled.funnel(["view", "click", "not:buy"], to=date(2024, 3, 9)),
            "funnel",
            "view click not:buy --to 2024-03-09",
        ),
        (sampled.retention(timedelta(days=7), tz="Asia/Tokyo"), "retention", "--every 7d --tz Asia/Tokyo"),
    ]:
        assert as_json(rows) == json.loads(output(command, tmp_path / "f.db", *flags.split(), "--output", "json"))
        assert pl.DataFrame(rows).to_dicts() == rows
    with pytest.warns(headcount.HeadcountWarning, match="no event"):
        assert pa.table(sampled.retention("1d", from_="2025")).schema.field("share").type == pa.float64()
    with pytest.raises(headcount.Error, match="have no time.*`event`"):
        headcount.count(shop, id="user", frequency=True)
    with pytest.raises(headcount.Error, match="a new store with `frequency`"):
        store.funnel("*")
    with pytest.raises(TypeError):
        sampled.funnel("view", ["click", "buy"])


def test_every_flag_that_is_a_keyword_has_its_type_declared():
    from headcount import _native, _options

    declared = {name for each in vars(_options).values() if is_typeddict(each) for name in each.__annotations__}
    plain_parameters = {"file", "a", "b", "stage", "before", "coarsen", "dry_run", "force", "salvage"}
    assert declared == set(_native.keyword_types) - plain_parameters


def test_errors_have_a_kind(tmp_path):
    (tmp_path / "bad.db").write_bytes(b"SQLite format 3\0" + bytes(5000))
    for call, kinds in [
        (lambda: headcount.count(CSV, id="user", last="1d", from_="2024"), {"usage"}),
        (lambda: headcount.count(CSV, id="nobody"), {"field"}),
        (lambda: headcount.Store(tmp_path / "bad.db").query(), {"store", "damage"}),
        (lambda: headcount.count(tmp_path / "missing"), {"other"}),
    ]:
        with pytest.raises(headcount.Error) as raised:
            call()
        assert raised.value.kind in kinds


def test_mistakes_get_clear_errors(tmp_path):
    frame = pd.DataFrame({"user": [1], "ts": [0]})
    pq.write_table(pa.table({"user": range(5000)}), tmp_path / "t.parquet", write_page_checksum=True)
    whole = (tmp_path / "t.parquet").read_bytes()
    (tmp_path / "cut.parquet").write_bytes(whole[:-9])
    (tmp_path / "bad.parquet").write_bytes(whole[:500] + b"damage" + whole[506:])

    def failing():
        yield pa.record_batch({"user": [1]})
        raise OSError("the source broke")

    for data, options, error, message in [
        (frame, {"id": "user", "time": "tz"}, headcount.Error, "no field 'tz'; the fields are: user, ts"),
        (frame, {}, headcount.Error, "which field is the ID with `id`"),
        (frame, {"id": "user", "every": "1d"}, headcount.Error, "name the time's field with `time`"),
        (frame, {"id": "user", "evry": "1d"}, TypeError, "did you mean 'every'"),
        (frame, {"id": "user", "top": "3"}, TypeError, "top must be an int"),
        (frame, {"id": "user", "top": -1}, headcount.Error, "`top` '-1' is not valid; choose a whole number from 1"),
        (frame, {"id": "user", "streams": []}, headcount.Error, "empty list"),
        (frame, {"id": "user", "hash": "md5"}, headcount.Error, "md5"),
        (frame, {"id": "user", "algorithm": "magic"}, headcount.Error, "magic"),
        ([], {}, headcount.Error, "empty"),
        ([1, 2], {}, TypeError, "a list of paths"),
        (tmp_path / "missing", {}, headcount.Error, "missing"),
        (tmp_path / "cut.parquet", {}, headcount.Error, "cut.parquet: it is cut short"),
        (tmp_path / "bad.parquet", {}, headcount.Error, "bad.parquet: .*damaged"),
        (
            pa.RecordBatchReader.from_batches(pa.schema({"user": pa.int64()}), failing()),
            {},
            headcount.Error,
            "the source broke$",
        ),
    ]:
        with pytest.raises(error, match=message):
            headcount.count(data, **options)


def test_other_threads_run_meanwhile(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Timer(0.1, (tmp_path / "pipe").write_text, ["a\nb\n"])
    writer.start()
    assert headcount.count(tmp_path / "pipe") == [{"distinct": 2, "low": 2, "high": 2}]
    writer.join()


def test_endless_work_shows_progress_and_stops_on_ctrl_c():
    code = """import headcount, itertools, pyarrow as pa
batch = pa.record_batch({"id": range(100_000)})
try:
    headcount.count(pa.RecordBatchReader.from_batches(batch.schema, itertools.repeat(batch)))
except KeyboardInterrupt:
    print("stopped")"""
    terminal, device = pty.openpty()
    with python(code, stderr=device, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
        try:
            os.close(device)
            assert b"million rows" in os.read(terminal, 4096)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0] == "stopped\n"
        finally:
            child.kill()
            os.close(terminal)
