"""Counts one set of IDs."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from headcount import _native
from headcount._objects import holds_objects, plain_id
from headcount._options import HashOptions, SketchOptions, convert
from headcount._sources import Source, arrow_source, numpy_source
from headcount._watcher import Watcher

if TYPE_CHECKING:
    from typing_extensions import Unpack

# An iterable is taken this many IDs at a time, so that Ctrl-C and other threads get their turn.
_BATCH = 16_384


class Count(NamedTuple):
    """An estimate, and an interval that holds the true count 95 times in 100."""

    value: int
    low: int
    high: int


class Sketch:
    """Estimates how many distinct IDs were added, in 16 KiB at most.

    Order, duplicates and the grouping of merges never change it. Threads may share one, and it can be pickled.

    Args:
        precision: From 4 to 18. A sketch takes up to 2**precision bytes. The default, 14, has an error of 0.81%.
        seed: Only sketches with the same seed can be merged.
        hash, numbers: Hash IDs as Redis, PostgreSQL or DataSketches does.
    """

    __slots__ = ("_sketch",)

    def __init__(self, precision: int | None = None, **options: Unpack[HashOptions]) -> None:
        self._sketch = _native.Sketch(convert({"precision": precision, **options}, SketchOptions))

    @classmethod
    def _of(cls, native: _native.Sketch) -> Sketch:
        sketch = cls.__new__(cls)
        sketch._sketch = native
        return sketch

    def add(self, ids: object) -> None:
        """Adds one ID, or all those of an iterable, a NumPy array or a column of pandas, Polars or pyarrow.

        An ID is an int, a str, bytes, a UUID or an IP address, and counts as its text does in a file: 42, 42.0 and "42"
        are one ID. None, NaN, empty text and nulls such as "NULL" are skipped. Arrays and columns are the fastest.
        """
        if self._sketch.add_plain(ids):
            return
        source, rest = _split(ids)
        if source is not None:
            with Watcher() as watcher:
                return self._sketch.add_source(source, watcher)
        each = iter(rest)
        while batch := list(itertools.islice(each, _BATCH)):
            self._sketch.add_each(batch, plain_id)

    def merge(self, other: Sketch) -> None:
        """Adds the IDs of another sketch, at the lower of the two precisions. `a | b` makes a new sketch of both."""
        if not isinstance(other, Sketch):
            raise TypeError(f"only a Sketch can be merged, not {type(other).__name__}")
        self._sketch.merge(other._sketch)

    def estimate(self) -> Count:
        """Returns the number of distinct IDs as `value`, with its 95% interval as `low` and `high`."""
        return Count(*self._sketch.estimate())

    def to_bytes(self) -> bytes:
        """Returns bytes that are the same on every machine, and that every later release reads, in any language."""
        return self._sketch.serialize()

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Sketch:
        """Raises Error unless the bytes are exactly one undamaged sketch."""
        return cls._of(_native.Sketch.parse(memoryview(data).tobytes()))

    @property
    def precision(self) -> int:
        """The sketch has 2**precision registers."""
        return self._sketch.precision

    @property
    def seed(self) -> int:
        """The seed of its hash."""
        return self._sketch.seed

    def __or__(self, other: Sketch) -> Sketch:
        return self._of(self._sketch.copy()).__ior__(other)

    def __ior__(self, other: Sketch) -> Sketch:
        if not isinstance(other, Sketch):
            return NotImplemented
        self.merge(other)
        return self

    def __eq__(self, other: object) -> bool:
        return self._sketch.equals(other._sketch) if isinstance(other, Sketch) else NotImplemented

    def __reduce__(self) -> tuple[object, tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        value, low, high = self.estimate()
        return f"<Sketch of {value:,} IDs ({low:,} to {high:,}), precision {self.precision}>"


def _split(ids: Any) -> tuple[Source | None, Iterable[object]]:
    """Returns either a source that the native module reads in place, or the IDs to add one by one."""
    if holds_objects(ids):
        return None, ids.to_list()
    try:
        if source := arrow_source(ids):
            return source, ()
    except (ImportError, TypeError, ValueError, OverflowError):
        pass  # pandas cannot export a column without pyarrow, or one of mixed types.
    if not isinstance(ids, Iterable) or isinstance(ids, bytearray):
        return None, [ids]
    column: Any = ids
    if hasattr(column, "columns"):
        raise TypeError("a sketch takes one column, not a table")
    if type(column).__module__.startswith("pandas") and type(column.dtype).__module__.startswith("numpy"):
        column = column.to_numpy()
    if type(column).__module__.startswith("numpy") and column.dtype.kind in "iufUSO":
        # A matrix stays two-dimensional, whatever is done to it.
        flat = sys.modules["numpy"].asarray(column.compressed() if hasattr(column, "compressed") else column).ravel()
        source = numpy_source(flat)
        return source, () if source else flat.tolist()
    return None, column
