"""Reads Parquet and Arrow files with pyarrow. The native module imports this when it meets one."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from typing import Any

try:
    import pyarrow
    import pyarrow.ipc
    import pyarrow.parquet
except ImportError as error:
    raise ImportError("reading Parquet and Arrow files needs pyarrow; run: pip install pyarrow") from error

# A column's dotted name, the position of its outermost field, and whether it has few values.
Request = tuple[str, int, bool]

# Nanoseconds would wrap round outside the years 1678 to 2261.
_INT96_UNIT = "us"


@contextlib.contextmanager
def _reporting_damage() -> Iterator[None]:
    try:
        yield
    except pyarrow.ArrowNotImplementedError as error:
        raise ValueError(f"Apache Arrow cannot read one of its columns: {error}") from error
    except (pyarrow.ArrowException, OSError) as error:
        raise ValueError(f"it is cut short, damaged or of another format: {error}") from error


@_reporting_damage()
def _stream_of(batches: Iterator[Any], schema: Any) -> Any:
    first = next(batches, None)
    if first is None:
        return pyarrow.RecordBatchReader.from_batches(schema, [])
    return pyarrow.RecordBatchReader.from_batches(first.schema, itertools.chain([first], batches))


class ParquetFile:
    def __init__(self, path: str) -> None:
        self._file = pyarrow.OSFile(path)
        whole = pyarrow.parquet.ParquetFile(self._file, coerce_int96_timestamp_unit=_INT96_UNIT)
        self._metadata = whole.metadata
        self.schema = whole.schema_arrow
        self.parts = [self._metadata.row_group(i).num_rows for i in range(self._metadata.num_row_groups)]
        if sum(self.parts) != self._metadata.num_rows:
            raise ValueError("it is damaged: its row groups do not add up to its number of rows")

    def open_part(self, part: int, requests: list[Request]) -> Any:
        group = self._metadata.row_group(part)
        # Arrow cannot read the delta encodings into a dictionary.
        chunks = map(group.column, range(group.num_columns))
        deltas = {chunk.path_in_schema for chunk in chunks if any("DELTA" in each for each in chunk.encodings)}
        file = pyarrow.parquet.ParquetFile(
            self._file,
            metadata=self._metadata,
            read_dictionary=[name for name, _, few_values in requests if few_values and name not in deltas],
            coerce_int96_timestamp_unit=_INT96_UNIT,
            pre_buffer=False,
            buffer_size=1 << 20,
            page_checksum_verification=True,
        )
        names = [name for name, _, _ in requests]
        return _stream_of(file.iter_batches(65_536, [part], names, use_threads=False), self.schema)


class IpcFile:
    def __init__(self, path: str) -> None:
        self._file = pyarrow.memory_map(path)
        self._is_stream = self._file.read(6) != b"ARROW1"
        self.schema = self._open([]).schema
        self.parts = [None]

    def _open(self, columns: list[int]) -> Any:
        self._file.seek(0)
        options = pyarrow.ipc.IpcReadOptions(included_fields=columns)
        return (pyarrow.ipc.open_stream if self._is_stream else pyarrow.ipc.open_file)(self._file, options=options)

    def open_part(self, part: int, requests: list[Request]) -> Any:
        reader = self._open(sorted({position for _, position, _ in requests}))

        def batches() -> Iterator[Any]:
            for batch in reader if self._is_stream else map(reader.get_batch, range(reader.num_record_batches)):
                batch.validate(full=True)  # Offsets come straight from the file.
                yield batch
            if self._is_stream and self._file.tell() != self._file.size():
                raise pyarrow.ArrowInvalid("more bytes follow the end of its stream")

        return _stream_of(batches(), reader.schema)


@_reporting_damage()
def open_file(path: bytes, format: str) -> ParquetFile | IpcFile:
    return (ParquetFile if format == "parquet" else IpcFile)(os.fsdecode(path))
