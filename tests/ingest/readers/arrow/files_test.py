"""Tests the program on Parquet and Arrow files, against CSV files of the same values."""

import gzip
import json
import random
import tarfile
import uuid
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from tables import START, events, output, run, sketches, table_of, write_csv


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("events")
    columns = events()
    write_csv(folder / "e.csv", columns)
    table = table_of(columns)
    pq.write_table(table, folder / "pyarrow.parquet", row_group_size=7001, write_page_checksum=True)
    with_text = table.set_column(2, "uuid", pa.array([value and str(value) for value in columns["uuid"]]))
    pl.DataFrame(with_text).write_parquet(folder / "polars.parquet")
    pl.DataFrame(with_text).write_ipc(folder / "polars.arrow", compression="zstd")
    duckdb.sql("SELECT * REPLACE (uuid::UUID AS uuid) FROM with_text").write_parquet(str(folder / "duckdb.parquet"))
    pyarrow.feather.write_feather(table, folder / "pyarrow.arrow", compression="uncompressed", chunksize=70_000)
    with pa.ipc.new_stream(folder / "pyarrow.arrows", table.schema) as stream:
        stream.write_table(table, 999)
    return folder


@pytest.mark.parametrize(
    "flags",
    [
        "--id number --time ts --stream campaign,site",
        "--id uuid --time ts --stream site --id-type uuid --threads 3",
        "--id text --time ts --stream campaign --threads 1",
        "--id number --time ts --hash redis",
        "--id text:lower|number,site --time ts --stream campaign:match(^(.)) --where site>=0",
    ],
)
def test_every_writer_gives_the_sketches_of_the_csv(files, tmp_path, flags):
    def ingest(file):
        done = run("ingest", tmp_path / f"{file.name}.db", file, "--bucket", "1d", *flags.split())
        return done.stderr.splitlines()[0], sketches(tmp_path / f"{file.name}.db")

    expected = ingest(files / "e.csv")
    assert expected[0].startswith("90000 rows read")
    assert len(list(files.iterdir())) == 7
    for file in files.iterdir():
        assert ingest(file) == expected, file.name


DELTAS = {"number": "DELTA_BINARY_PACKED", "text": "DELTA_LENGTH_BYTE_ARRAY", "campaign": "DELTA_BYTE_ARRAY"}


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "none", "data_page_size": 3000, "write_batch_size": 100},
        {"compression": "zstd", "use_dictionary": False, "data_page_size": 20_000},
        {"compression": "snappy", "data_page_version": "2.0", "data_page_size": 20_000},
        {"compression": "gzip", "data_page_version": "2.0", "use_dictionary": False, "column_encoding": DELTAS},
        {"compression": "snappy", "dictionary_pagesize_limit": 40, "write_batch_size": 500},
        {"use_deprecated_int96_timestamps": True, "use_dictionary": False, "column_encoding": DELTAS},
    ],
)
def test_every_encoding_and_codec_gives_the_counts_of_the_csv(files, tmp_path, options):
    table = pq.read_table(files / "pyarrow.parquet")
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=50_000, **options)
    for flags in (
        "--id text --stream campaign,site --time ts --every 1d",
        "--id uuid --stream campaign",
        "--id number --stream text",
    ):
        words = [*flags.split(), "--by-stream", "--output", "csv"]
        assert output("count", tmp_path / "t.parquet", *words) == output("count", files / "e.csv", *words), flags


def test_old_style_timestamps_keep_their_year(tmp_path):
    table = pa.table({"t": [datetime(1500, 1, 1), datetime(9999, 12, 30)], "id": [1, 2]})
    pq.write_table(table, tmp_path / "t.parquet", use_deprecated_int96_timestamps=True)
    rows = json.loads(
        output("count", tmp_path / "t.parquet", "--id", "id", "--stream", "t", "--by-stream", "--output", "json")
    )
    assert [row["stream"] for row in rows] == ["1500-01-01T00:00:00", "9999-12-30T00:00:00"]


NOON = datetime(2024, 3, 31, 12, 0, 1, 234000)
UUID = uuid.UUID(int=2**127 + 12345)
VALUES = [
    *((kind(), [-128, 0, 127], None) for kind in (pa.int8, pa.int16, pa.int32, pa.int64)),
    *((kind(), [0, 255], None) for kind in (pa.uint8, pa.uint16)),
    (pa.uint32(), [2**32 - 1], None),
    (pa.uint64(), [2**64 - 1, 2**63], None),
    *(
        (kind(), ["42", "042", "42.0", "NA", "", "twelve bytes", "thirteen byte"], None)
        for kind in (pa.string, pa.large_string, pa.string_view)
    ),
    *(
        (kind(), [b"7", b"some bytes, and more"], ["7", "some bytes, and more"])
        for kind in (pa.binary, pa.large_binary, pa.binary_view)
    ),
    (pa.binary(3), [b"abc"], ["abc"]),
    (pa.binary(16), [UUID.bytes, bytes(16)], [UUID, uuid.UUID(int=0)]),
    (pa.uuid(), [UUID.bytes], [UUID]),
    (pa.bool_(), [True, False], ["true", "false"]),
    (pa.float64(), [42.0, -0.0, 0.1, float("nan"), 2.0**52], [42, 0, 0.1, "", 2**52]),
    (pa.float32(), [7.0, 0.1], [7, 0.1]),
    (pa.decimal128(38, 0), [Decimal(-5), Decimal(10**30)], None),
    (pa.decimal64(9, 2), [Decimal("-0.05"), Decimal("12.50")], None),
    (pa.date32(), [date(1969, 12, 31)], None),
    (pa.time64("us"), [time(9, 5, 1), time(9, 5, 1, 20)], None),
    (
        pa.timestamp("ns"),
        [-1, 1000, 10**6],
        ["1969-12-31T23:59:59.999999999", "1970-01-01T00:00:00.000001", "1970-01-01T00:00:00.001"],
    ),
    (pa.timestamp("ns", "Asia/Tokyo"), [NOON.replace(tzinfo=timezone.utc)], ["2024-03-31T12:00:01.234Z"]),
    (pa.null(), [], None),
]


@pytest.mark.parametrize("file_name", ["t.arrow", "t.parquet"])
def test_every_type_counts_as_its_text_does(tmp_path, file_name):
    """Each type is a column of one file: plain, in a dictionary and in a struct, after a slice and with nulls."""
    arrays, texts = {}, {}
    for i, (kind, values, written) in enumerate(VALUES):
        padding = [None] * (8 - len(values))
        array = pa.array([*values[:1], *values, *padding], kind)[len(values[:1]) :]
        indexes = pa.array([7, None, *range(7)], pa.uint8())[1:]
        # Arrow's own reader refuses a dictionary of an extension type.
        coded = pa.DictionaryArray.from_arrays(indexes, getattr(array, "storage", array))
        arrays |= {f"plain{i}": array, f"coded{i}": coded}
        arrays[f"outer{i}"] = pa.StructArray.from_arrays([array], ["inner"], mask=pa.array([True] + [False] * 7))
        cells = [*(written or values), *padding]
        texts |= {f"plain{i}": cells, f"coded{i}": [None, *cells[:7]], f"outer{i}.inner": [None, *cells[1:]]}
    arrays["row"], texts["row"] = pa.array(range(8)), range(8)
    if file_name == "t.arrow":
        with pa.ipc.new_file(tmp_path / file_name, pa.table(arrays).schema) as file:
            file.write_table(pa.table(arrays))
    else:  # Parquet's writer makes the dictionaries itself, and takes no views inside a struct.
        arrays = {name: each for name, each in arrays.items() if "coded" not in name and "view>" not in str(each.type)}
        texts = {name: cells for name, cells in texts.items() if name.split(".")[0] in arrays}
        pq.write_table(pa.table(arrays), tmp_path / file_name)
    write_csv(tmp_path / "t.csv", texts)
    for name in texts:
        both = [tmp_path / file_name, tmp_path / "t.csv"]
        by_name = [
            output("count", file, "--id", "row", "--stream", name, "--by-stream", "--output", "csv") for file in both
        ]
        assert by_name[0] == by_name[1], name
        # If each ID is the same in the two files, their union has no more than one of them.
        counts = {
            output("count", *some, "--id", f"{name}:raw", "--max-unreadable", 100)
            for some in (both, both[:1], both[1:])
        }
        assert len(counts) == 1, name


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"])
def test_times_of_every_unit_and_zone(tmp_path, zone):
    naive = [NOON.replace(microsecond=0), datetime(1969, 12, 31, 23, 59, 59), datetime(2024, 10, 27, 2, 30), None]
    aware = [value and value.replace(tzinfo=timezone.utc) for value in naive]
    days = [value and value.date() for value in naive]
    cases = [(pa.timestamp(unit), naive, naive) for unit in ("s", "ms", "us", "ns")]
    cases += [(pa.timestamp(unit, "Asia/Kolkata"), aware, aware) for unit in ("s", "ns")]
    cases += [
        (pa.date32(), days, days),
        (pa.date64(), days, days),
        (pa.string(), ["1/2/2024", "13/2/2024", None, None], None),
    ]
    cases += [(pa.timestamp("us", "UTC"), [-1, 999, 0, None], ["1969-12-31T23:59:59.999Z", 0, 0, None])]
    cases += [
        (pa.int64(), [1711886401 * 1000**i + i for i in range(4)], None),
        (pa.int32(), [20240331, 5, 0, None], None),
    ]
    cases += [(pa.float64(), [1711886401.25, 1711886401.0, 1e9, None], None)]
    for kind, values, written in cases:
        pyarrow.feather.write_feather(pa.table({"t": pa.array(values, kind), "id": [1, 2, 3, 4]}), tmp_path / "t.arrow")
        write_csv(tmp_path / "t.csv", {"t": written or values, "id": [1, 2, 3, 4]})
        flags = ["--id", "id", "--time", "t", "--input-tz", zone, "--every", "1ms", "--by-stream"]
        assert output("count", tmp_path / "t.arrow", *flags) == output("count", tmp_path / "t.csv", *flags), kind


def test_a_late_row_settles_the_order_of_day_and_month(tmp_path):
    table = pa.table({"t": ["1/2/2024"] * 99 + ["13/2/2024"], "id": range(100)})
    pq.write_table(table, tmp_path / "t.parquet", row_group_size=10)
    done = run("count", tmp_path / "t.parquet", "--id", "id", "--time", "t", "--every", "1mo", "--output", "csv")
    assert (done.stdout.splitlines()[1:], done.stderr) == (
        ["2024-02-01T00:00:00Z,2024-03-01T00:00:00Z,100,100,100"],
        "100 rows read, 100 counted, 0 skipped\n",
    )
    pq.write_table(table[:99], tmp_path / "t.parquet")
    assert "--time-format '%d/%m/%Y'" in run("count", tmp_path / "t.parquet", "--id", "id", "--time", "t").stderr


def test_folders_offer_their_names_as_fields(tmp_path):
    days = [(START + timedelta(days=i % 2)).date() for i in range(9)]
    table = pa.table(
        {"day": days, "country": ["a/b", "DE", None] * 3, "user": [{"id": i, "tags": [i]} for i in range(9)]}
    )
    pq.write_to_dataset(table, tmp_path, partition_cols=["day", "country"])
    (tmp_path / "_SUCCESS").touch()
    rows = json.loads(
        output(
            "count",
            tmp_path,
            "--id",
            "user.id",
            "--time",
            "day",
            "--stream",
            "country",
            "--every",
            "1d",
            "--by-stream",
            "--output",
            "json",
        )
    )
    assert [(row["from"][8:10], row["stream"], row["distinct"]) for row in rows] == [
        ("30", "", 2),
        ("30", "DE", 1),
        ("30", "a/b", 2),
        ("31", "", 1),
        ("31", "DE", 2),
        ("31", "a/b", 1),
    ]
    assert output("count", tmp_path, "--id", "day", "--where", "country=DE") == "2\n"
    peek = json.loads(output("peek", tmp_path, "--output", "json"))
    assert (peek["format"], [field["name"] for field in peek["fields"]]) == (
        "parquet",
        ["user.id", "user.tags.*", "country", "day"],
    )
    assert peek["command"].endswith("--id user.id --time day")
    assert output("count", tmp_path, "--id", "user.tags.*") == "9\n"
    assert "is a list" in run("count", tmp_path, "--id", "user.tags").stderr
    assert (
        "the fields are: user.id, user.tags, user.tags.*, country, day" in run("count", tmp_path, "--id", "usr").stderr
    )


def test_pipes_archives_and_empty_files(files, tmp_path):
    expected = output("count", files / "e.csv", "--id", "text")
    assert output("count", "--id", "text", stdin=gzip.compress((files / "polars.parquet").read_bytes(), 1)) == expected
    assert (
        output("count", "--id", "text", "--format", "arrow", stdin=(files / "pyarrow.arrows").read_bytes()) == expected
    )
    pq.write_table(pa.table({"text": pa.array([], pa.string())}), tmp_path / "empty.parquet")
    assert output("count", tmp_path / "empty.parquet") == "0\n"
    with tarfile.open(tmp_path / "all.tar", "w") as archive:
        for file in (files / "duckdb.parquet", tmp_path / "empty.parquet", files / "e.csv"):
            archive.add(file, file.name)
    assert output("count", tmp_path / "all.tar", "--id", "text") == expected
    assert "of another format" in run("count", files / "e.csv", "--format", "parquet").stderr


def test_an_empty_parquet_file_and_joined_streams_are_refused(files, tmp_path):
    (tmp_path / "t.parquet").touch()
    (tmp_path / "t.arrows").write_bytes(2 * (files / "pyarrow.arrows").read_bytes())
    for name, message in (("t.parquet", "cut short"), ("t.arrows", "more bytes follow")):
        done = run("count", tmp_path / name, "--id", "text")
        assert (done.returncode, done.stdout) == (1, "")
        assert message in done.stderr


def test_rounded_floats_are_refused_and_bad_rows_reported(tmp_path):
    table = pa.table({"id": [1.0, 2.0**53, 3.0], "t": pa.array([0, 0, 2**62], pa.timestamp("s"))})
    pyarrow.feather.write_feather(table, tmp_path / "t.arrow")
    done = run("count", tmp_path / "t.arrow", "--id", "id")
    assert (done.returncode, done.stdout) == (1, "")
    assert "has rounded, so different ones count as one, as on line 2" in done.stderr
    command = ["count", tmp_path / "t.arrow", "--id", "id:raw", "--time", "t"]
    done = run(*command)
    assert done.stdout == "2\n"
    assert "1 skipped: unreadable time, first on line 3 of" in done.stderr
    assert "line 3: unreadable time" in run(*command, "--strict").stderr


@pytest.mark.parametrize("write", [pq.write_table, pyarrow.feather.write_feather])
def test_paths_reach_into_lists_and_maps_as_in_json(tmp_path, write):
    chance = random.Random(25)

    def hits():
        return [
            {"user": chance.choice([None, *range(300)]), "site": chance.choice("xy")}
            for _ in range(chance.randrange(4))
        ]

    rows = [
        {"n": i % 3, "hits": chance.choice([None, hits(), hits()]), "tags": {"b": i % 7, "a": i % 50} if i % 4 else {}}
        for i in range(5000)
    ]
    hit = pa.struct({"user": pa.int32(), "site": pa.string()})
    schema = pa.schema({"n": pa.int8(), "hits": pa.list_(hit), "tags": pa.map_(pa.string(), pa.int64())})
    write(pa.Table.from_pylist(rows, schema), tmp_path / "table")
    (tmp_path / "json").write_text("".join(json.dumps(row) + "\n" for row in rows))
    for flags in (
        "--id hits.*.user --stream n,hits.*.site",
        "--id tags.a --stream hits.1.site",
        "--id tags.a --stream n --where hits.*.user<9",
    ):
        answers = [output("count", tmp_path / file, *flags.split(), "--by-stream") for file in ("table", "json")]
        assert answers[0] == answers[1], flags
    users = {hit["user"] for row in rows for hit in row["hits"] or [] if row["n"] == 1 and hit["site"] == "x"} - {None}
    flags = ["--id", "hits.*.user", "--where", "n=1", "--where", "hits.*.site=x"]
    assert output("count", tmp_path / "table", *flags) == f"{len(users)}\n"


def test_what_other_writers_mean_by_their_types(tmp_path):
    times = pa.array([datetime(2024, 3, 1, 23, 30, tzinfo=timezone.utc)] * 2)
    half = pa.array([1.0, 2.0], pa.float32()).cast(pa.float16())
    pq.write_table(pa.table({"id": half, "ts": times}), tmp_path / "spark", flavor="spark")
    flags = ["--id", "id", "--time", "ts", "--every", "1h", "--input-tz", "America/New_York", "--output", "csv"]
    assert output("count", tmp_path / "spark", *flags).endswith("2024-03-01T23:00:00Z,2024-03-02T00:00:00Z,2,2,2\n")
    paid = pa.array([1, 0], pa.int8()).cast(pa.bool8())
    pyarrow.feather.write_feather(pa.table({"id": [1, 2], "paid": paid}), tmp_path / "bool8")
    assert output("count", tmp_path / "bool8", "--id", "id", "--where", "paid=True") == "1\n"


def test_a_column_that_was_added_later_is_empty_in_older_files(tmp_path):
    pq.write_table(pa.table({"id": [1, 2]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"id": [3], "country": ["DE"]}), tmp_path / "b.parquet")
    assert output("count", tmp_path, "--id", "id", "--where", "country!=DE") == "2\n"
    assert output("count", tmp_path, "--id", "id", "--stream", "country") == "3\n"


@pytest.mark.parametrize("rows", [100, 5000])
def test_parquet_files_that_were_joined_are_refused(tmp_path, rows):
    for name, ids in (("a", range(100)), ("b", range(100, 100 + rows))):
        pq.write_table(pa.table({"id": ids}), tmp_path / name, compression="none")
    for first, second in ("ab", "ba"):
        done = run("count", stdin=(tmp_path / first).read_bytes() + (tmp_path / second).read_bytes())
        assert (done.returncode, done.stdout) == (1, "")
        assert "joined" in done.stderr


def test_an_lz4_frame_of_short_linked_blocks_gives_its_bytes(tmp_path):
    chance = random.Random(1)
    ids = [f"{chance.getrandbits(64):x}\n".encode() for _ in range(500)]
    with pa.CompressedOutputStream(tmp_path / "ids.lz4", "lz4") as out:
        for row in range(20_000):
            out.write(ids[row] if row < len(ids) else chance.choice(ids))
            if row > 5000 and row % 200 == 0:
                out.flush()
    assert output("count", tmp_path / "ids.lz4") == "500\n"


@pytest.mark.parametrize("name", ["pyarrow.parquet", "duckdb.parquet", "pyarrow.arrow", "pyarrow.arrows"])
def test_cut_and_damaged_files_get_a_clear_error(files, tmp_path, name):
    whole = (files / name).read_bytes()
    chance = random.Random(1)
    flags = ["--id", "number,uuid,text", "--time", "ts", "--stream", "campaign,site"]
    for size in (9, len(whole) // 2 + 1, len(whole) - 1):
        (tmp_path / name).write_bytes(whole[:size])
        done = run("count", tmp_path / name, *flags)
        assert (done.returncode, done.stdout) == (1, "")
        assert f"{name}: " in done.stderr and "damaged" in done.stderr
    expected = output("count", files / name, *flags)
    for trial in range(8):
        damaged = bytearray(whole)
        at = len(whole) - chance.randrange(20, 900) if trial % 2 else chance.randrange(8, len(whole) - 20)
        damaged[at : at + 8] = chance.randbytes(8)
        (tmp_path / name).write_bytes(damaged)
        done = run("count", tmp_path / name, *flags)
        assert done.returncode == 0 or (done.returncode == 1 and f"headcount: {tmp_path / name}: " in done.stderr), (
            done.stderr
        )
        if name == "pyarrow.parquet" and done.returncode == 0:  # Only this file's pages have checksums.
            assert done.stdout == expected


@pytest.fixture(scope="module")
def sorted_files(tmp_path_factory):
    """The same rows as CSV, as row groups whose statistics rule much out, and as partition folders."""
    folder = tmp_path_factory.mktemp("sorted")
    chance = random.Random(24)
    rows = range(6000)
    columns = {
        "id": [chance.randrange(4000) for _ in rows],
        "ts": [START + timedelta(seconds=30 * row) for row in rows],
        "n": [None if row % 700 == 0 else row // 500 - 3 for row in rows],
        "price": [float("nan") if row == 10 else row // 100 / 4 for row in rows],
        "name": [["10", "9", "NA", "a", "b", "é"][row // 1000] for row in rows],
        "flag": [row < 2000 for row in rows],
    }
    write_csv(folder / "t.csv", columns | {name: map(json.dumps, columns[name]) for name in ["flag", "price"]})
    pq.write_table(pa.table(columns), folder / "t.parquet", row_group_size=250)
    pq.write_to_dataset(pa.table(columns), folder / "parts", partition_cols=["name"], row_group_size=250)
    return folder


@pytest.mark.parametrize(
    "flags",
    [
        *(f"--where {test}" for test in ["n=2", "n=2,-3", "n!=2", "n=", "n!=", "n>=7", "n<-2", "n>1.5", "n=02"]),
        *(f"--where {test}" for test in ["price>14", "price<=0.25", "price=0.5", "price!=0.5", "price="]),
        *(f"--where {test}" for test in ["name=a", "name=é,9", "name!=a", "name>9", "name=", "flag=true"]),
        "--where name:lower=b --where n>5",
        "--from 2024-03-30T05:00:00Z --to 2024-03-30T06:00:00Z",
        "--from 2024-03-31 --tz Asia/Kolkata --every hour",
    ],
)
def test_statistics_and_folders_rule_out_only_what_fails(sorted_files, flags):
    def count(file):
        done = run("count", sorted_files / file, "--id", "id", "--time", "ts", *flags.split())
        return done.returncode, done.stdout

    assert count("t.parquet") == count("parts") == count("t.csv")


def test_a_row_group_that_is_ruled_out_is_not_read(sorted_files, tmp_path):
    first = pq.ParquetFile(sorted_files / "t.parquet").metadata.row_group(0).column(0)
    damaged = bytearray((sorted_files / "t.parquet").read_bytes())
    damaged[first.dictionary_page_offset : first.data_page_offset] = bytes(
        first.data_page_offset - first.dictionary_page_offset
    )
    (tmp_path / "t.parquet").write_bytes(damaged)
    assert run("count", tmp_path / "t.parquet", "--id", "id").returncode == 1
    for flags in [["--where", "n>0"], ["--where", "name=b"], ["--time", "ts", "--from", "2024-03-31"]]:
        expected = output("count", sorted_files / "t.csv", "--id", "id", *flags)
        assert output("count", tmp_path / "t.parquet", "--id", "id", *flags) == expected
    assert run("count", tmp_path / "t.parquet", "--id", "id", *flags, "--strict").returncode == 1


@pytest.mark.parametrize(
    "flags, warning",
    [
        ("--stream name --streams 10", "no stream in the range matches '10'"),
        ("--where name:lower=10", "no selected event is in the range"),
    ],
)
def test_a_warning_says_nothing_of_rows_that_were_not_read(sorted_files, flags, warning):
    done = run("count", sorted_files / "t.parquet", *f"--id id --time ts --from 2024-03-31 {flags}".split())
    assert warning in done.stderr and "the events run from" not in done.stderr
