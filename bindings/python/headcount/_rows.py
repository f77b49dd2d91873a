"""The rows of an answer."""

import sys
from collections.abc import Iterator, Sequence
from datetime import datetime, tzinfo
from functools import cache
from typing import TYPE_CHECKING, Any, overload

from headcount import _native
from headcount._zones import datetime_at

# A column's name, its kind (count, ratio, flag, time or text), its 64-bit numbers, and its text.
# The numbers of text are offsets.
Column = tuple[str, str, bytes, bytes]

_SHOWN_AT_EACH_END = 10


def _length_of(column: Column) -> int:
    _, kind, numbers, _ = column
    return len(numbers) // 8 - (kind == "text")


# pandas and Polars take a Sequence's columns from its first row, so an empty answer must not be one.
if TYPE_CHECKING:
    _Base = Sequence[dict[str, Any]]
else:
    _Base = object


class Rows(_Base):
    """A sequence of dicts, with the keys of the program's rows. Times are aware datetimes.

    It displays as a table. `polars.DataFrame(rows)`, `pandas.DataFrame(rows)` and `pyarrow.table(rows)` convert it.
    """

    def __new__(cls, columns: list[Column] | None = None, zone: tzinfo | None = None) -> "Rows":
        if not columns or _length_of(columns[0]) > 0:
            return object.__new__(_SomeRows)
        return _empty_array(columns) if "numpy" in sys.modules else object.__new__(Rows)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return Rows, (self._columns, self._zone)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.__getitem__, range(len(self)))

    def __init__(self, columns: list[Column], zone: tzinfo | None) -> None:
        """Only this package makes rows."""
        self._columns = columns
        self._zone = zone

    def __len__(self) -> int:
        return _length_of(self._columns[0])

    def _cell(self, column: Column, row: int) -> int | float | str | datetime:
        _, kind, data, text = column
        if kind == "ratio":
            return memoryview(data).cast("d")[row]
        numbers = memoryview(data).cast("q")
        if kind == "text":
            return text[numbers[row] : numbers[row + 1]].decode()
        if kind == "flag":
            return bool(numbers[row])
        return datetime_at(numbers[row], self._zone) if kind == "time" else numbers[row]

    @overload
    def __getitem__(self, index: int) -> dict[str, Any]: ...
    @overload
    def __getitem__(self, index: slice) -> list[dict[str, Any]]: ...
    def __getitem__(self, index: int | slice) -> dict[str, Any] | list[dict[str, Any]]:
        if isinstance(index, str):
            raise TypeError(f"rows are numbered; for a column, write [row[{index!r}] for row in rows]")
        rows = range(len(self))[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        return {column[0]: self._cell(column, rows) for column in self._columns}

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Rows | list) else NotImplemented

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Exports a copy through Arrow's PyCapsule interface. Times are in UTC unless their zone has a name."""
        return _native.export_rows(self._columns, getattr(self._zone, "key", "UTC"))

    def _shown(self) -> list[list[str]]:
        """Returns the header and the rows to display, which leave out the middle of a long answer."""

        def text(value: object) -> str:
            if isinstance(value, datetime):
                return value.isoformat(" ", "milliseconds" if value.microsecond else "seconds")
            return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))

        def cells(rows: list[dict[str, Any]]) -> list[list[str]]:
            return [[text(value) for value in row.values()] for row in rows]

        header = [column[0] for column in self._columns]
        if len(self) <= 3 * _SHOWN_AT_EACH_END:
            return [header, *cells(self[:])]
        return [header, *cells(self[:_SHOWN_AT_EACH_END]), ["..."] * len(header), *cells(self[-_SHOWN_AT_EACH_END:])]

    def _footer(self, shown: list[list[str]]) -> str:
        return "" if 0 < len(self) == len(shown) - 1 else f"({len(self):,} rows)"

    def __repr__(self) -> str:
        shown = self._shown()
        widths = [max(map(len, cells)) for cells in zip(*shown, strict=True)]
        pads = [str.rjust if kind in ("count", "ratio") else str.ljust for _, kind, _, _ in self._columns]
        lines = [
            "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True)).rstrip()
            for row in shown
        ]
        return "\n".join([*lines, self._footer(shown)]).rstrip("\n")

    def _repr_html_(self) -> str:
        from html import escape

        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        shown = self._shown()
        body = "".join(line("td", row) for row in shown[1:])
        return f"<table><thead>{line('th', shown[0])}</thead><tbody>{body}</tbody></table>{self._footer(shown)}"


class _SomeRows(Rows, Sequence[dict[str, Any]]):
    __doc__ = Rows.__doc__


@cache
def _class_of_empty_arrays() -> Any:
    array = sys.modules["numpy"].ndarray

    def get(self: Any, index: Any) -> Any:
        return self.view(array)[index] if isinstance(index, str) else Rows.__getitem__(self, index)

    members = {
        "__getitem__": get,
        "__bool__": lambda _: False,
        "__ne__": lambda a, b: not a == b,
        "__str__": Rows.__repr__,
        "__reduce_ex__": object.__reduce_ex__,
        **dict.fromkeys(["__copy__", "__deepcopy__"], lambda self, *_: self),
    }
    return type("Rows", (Rows, array), members)


def _empty_array(columns: list[Column]) -> Any:
    """Returns rows that are also a NumPy array of records, which is the only other way to tell pandas the columns."""
    types = {"count": "int64", "ratio": "float64", "time": "datetime64[ms]", "text": "U1", "flag": "bool"}
    records = sys.modules["numpy"].empty(0, [(name, types[kind]) for name, kind, _, _ in columns])
    return records.view(_class_of_empty_arrays())
