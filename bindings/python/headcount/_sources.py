"""Hands data to the native module. It recognizes other libraries' objects without importing those libraries."""

import itertools
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

from headcount._native import Error
from headcount._objects import library_of, pandas_with_text, polars_with_text
from headcount._options import Keywords


class ArrowStream(Protocol):
    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Path = str | os.PathLike[str]
Data = Path | Sequence[Path] | ArrowStream

# Arrow's format for each of NumPy's types of number.
_FORMATS = dict(zip(["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"], "cCsSiIlLfg", strict=True))


# This is one more than the native module samples, so that it can tell whether there are others.
_GLIMPSED_ROWS = 2049


class Source(NamedTuple):
    # Chunks are a stream whose batches are all in memory already. A reader is a stream that can be read only once.
    kind: Literal["paths", "stream", "reader", "chunks", "array", "numbers"]
    value: object
    owner: object = None  # It keeps the memory of `numbers` alive.
    glimpse: object = None  # It is a stream of the first rows, with the columns that were left out of `value`.


def _is_of(data: object, libraries: tuple[str, ...], classes: tuple[str, ...]) -> bool:
    return library_of(data, classes) in libraries


def _in_chunks(frame: Any) -> Any:
    """Returns a Polars frame as a Series of structs, which is exported as it lies. The frame itself would be copied."""
    ends = [set(itertools.accumulate(column.chunk_lengths())) for column in frame.get_columns()]
    if any(each != ends[0] for each in ends):
        pieces = [frame[first:end] for first, end in itertools.pairwise(sorted({0}.union(*ends)))]
        frame = sys.modules["polars"].concat(pieces, rechunk=False)
    return frame.to_struct()


def arrow_source(data: Any) -> Source | None:
    if _is_of(data, ("polars",), ("DataFrame",)) and data.height > 0 and max(data.n_chunks("all"), default=0) > 1:
        data = _in_chunks(data)
    if hasattr(type(data), "__arrow_c_stream__"):
        in_memory = _is_of(data, ("pandas", "polars", "pyarrow"), ("DataFrame", "Series", "Table", "ChunkedArray"))
        one_shot = hasattr(type(data), "read_next_batch") or hasattr(type(data), "__next__")
        return Source("chunks" if in_memory else "reader" if one_shot else "stream", data.__arrow_c_stream__())
    return Source("array", data.__arrow_c_array__()) if hasattr(type(data), "__arrow_c_array__") else None


def numpy_source(array: Any) -> Source | None:
    """Returns nothing unless the flat array holds integers or floats."""
    code = _FORMATS.get(array.dtype.str[1:])
    if code is None:
        return None
    array = array.astype(array.dtype.newbyteorder("="), order="C", copy=False)
    return Source("numbers", (code.encode(), array.__array_interface__["data"][0], len(array)), array)


def wanted_columns(data: Any, keywords: Keywords) -> Any:
    """Narrows a DataFrame to the columns that the keywords may name, because pandas converts all that it exports."""
    if not _is_of(data, ("pandas", "polars"), ("DataFrame", "LazyFrame")):
        return data
    columns = data.collect_schema().names() if _is_lazy(data) else list(data.columns)
    texts = [
        text.decode(errors="replace")
        for name in ("id", "time", "stream", "event", "where", "by", "sum")
        for text in _list(keywords, name)
    ]
    fields = ",".join(texts).lower()
    conditions = [text.decode(errors="replace") for text in _list(keywords, "where")]
    names = [re.split("[=~<>]", text)[0] if text in conditions else text for text in texts]
    numbers_a_column = any(re.search(r"(^|[,|=(])\s*\d+\s*($|[,|:!)])", name) for name in names)
    if "id" not in keywords or numbers_a_column or not all(isinstance(name, str) for name in columns):
        return data
    named = [name for name in columns if re.search(rf"(?<!\w){re.escape(name.lower())}(?!\w)", fields)] or columns
    return data.select(sys.modules["polars"].selectors.by_name(named)) if _is_lazy(data) else data[named]


def _is_lazy(data: object) -> bool:
    return _is_of(data, ("polars",), ("LazyFrame",))


def glimpse_of(frame: Any) -> object:
    """Returns the first rows of a frame, whose other columns may show that the wrong ones were named."""
    try:
        source = _table_source(frame.head(_GLIMPSED_ROWS))
    except (ImportError, TypeError, ValueError, OverflowError):
        return None
    return source.value if source else None


def may_be_proxied(frame: Any) -> bool:
    names = frame.collect_schema().names() if _is_lazy(frame) else frame.columns
    return any(re.search("forwarded|xff|fwd|(real|connecting|client).ip", str(name).lower()) for name in names)


def _list(keywords: Keywords, name: str) -> list[bytes]:
    value = keywords.get(name, [])
    return value if isinstance(value, list) else [value]


def _table_source(data: Any) -> Source | None:
    if _is_lazy(data):
        data = data.collect(engine="streaming")
    if _is_of(data, ("polars",), ("DataFrame", "Series")):
        return arrow_source(polars_with_text(data))
    try:
        return arrow_source(data)
    except (TypeError, ValueError, OverflowError):
        # pandas cannot export a column of mixed types, of IP addresses, or of integers of over 64 bits.
        if not _is_of(data, ("pandas",), ("DataFrame", "Series")):
            raise
        return arrow_source(pandas_with_text(data))


def source_of(data: Any) -> Source:
    paths = [data] if isinstance(data, str | os.PathLike) else data
    if isinstance(paths, list | tuple) and all(isinstance(path, str | os.PathLike) for path in paths):
        if not paths:
            raise Error("the list of paths is empty")
        return Source("paths", [encode_path(path) for path in paths])
    try:
        source = _table_source(data)
    except ImportError as error:
        raise Error(
            f"{type(data).__name__} needs pyarrow to hand over its columns; run: pip install 'pyarrow>=16'"
        ) from error
    except (TypeError, ValueError, OverflowError) as error:
        raise Error(f"the {type(data).__name__} cannot hand over its columns: {error}") from error
    if source is None:
        raise TypeError(
            f"data must be a path, a list of paths or a table with __arrow_c_stream__, not {type(data).__name__}"
        )
    return source


def encode_path(path: Path) -> bytes:
    encoded = os.fsencode(os.path.expanduser(path))
    if b"\0" in encoded:
        raise Error(f"the path {path!r} has a NUL in it")
    return encoded
