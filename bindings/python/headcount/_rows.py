"""The rows of an answer."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any, overload

from headcount import _native
from headcount._zones import datetime_at

# A column's name, its kind (count, ratio, time or text), its 64-bit numbers, and its text.
# The numbers of text are offsets.
Column = tuple[str, str, bytes, bytes]

_SHOWN_AT_EACH_END = 10


class Rows(Sequence[dict[str, Any]]):
    """A sequence of dicts, with the keys of the program's rows. Times are aware datetimes.

    It displays as a table. `polars.DataFrame(rows)`, `pandas.DataFrame(rows)` and `pyarrow.table(rows)` convert it.
    """

    def __init__(self, columns: list[Column], zone: tzinfo | None) -> None:
        """Only this package makes rows."""
        self._columns = columns
        self._zone = zone

    def __len__(self) -> int:
        _, kind, numbers, _ = self._columns[0]
        return len(numbers) // 8 - (kind == "text")

    def _cell(self, column: Column, row: int) -> int | float | str | datetime:
        _, kind, data, text = column
        if kind == "ratio":
            return memoryview(data).cast("d")[row]
        numbers = memoryview(data).cast("q")
        if kind == "text":
            return text[numbers[row] : numbers[row + 1]].decode()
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
