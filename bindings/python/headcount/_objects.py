"""Turns Python objects that Arrow has no type for, such as IP addresses, into the values that they count as."""

import sys
from datetime import date
from decimal import Decimal
from ipaddress import IPv4Address, IPv6Address
from typing import Any
from uuid import UUID


def plain_id(id: Any) -> object:
    """Returns the same ID as text, a float or None."""
    if isinstance(id, IPv6Address):
        return str(id.ipv4_mapped or id)
    if isinstance(id, UUID | IPv4Address):
        return str(id)
    if isinstance(id, Decimal):
        return f"{id:f}"
    if isinstance(id, int) and not isinstance(id, bool):
        return str(int(id))
    if isinstance(id, bytearray):
        return bytes(id)
    if type(id).__name__ == "NAType":  # It is pandas' null.
        return None
    if type(id).__module__ == "numpy" and id.ndim == 0 and id.dtype.kind in "iuf":
        return float(id) if id.dtype.kind == "f" else str(id)
    raise TypeError(f"an ID is an int, a str, bytes, a UUID or an IP address, not {type(id).__name__}")


def library_of(data: object, classes: tuple[str, ...]) -> str | None:
    """Returns pandas, polars or pyarrow, if `data` is of one of these classes of that library, or of a subclass."""
    libraries = (base.__module__.split(".")[0] for base in type(data).__mro__ if base.__name__ in classes)
    return next((library for library in libraries if library in ("pandas", "polars", "pyarrow")), None)


def holds_objects(column: Any) -> bool:
    """Tells whether it is a Polars column of Python objects. Polars would export their addresses in memory."""
    return library_of(column, ("Series",)) == "polars" and str(column.dtype) == "Object"


def _text_of(value: Any) -> str | bytes | None:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, date):
        return value.isoformat() if value == value else None  # pandas' NaT is a date that equals nothing.
    plain = value if value is None or isinstance(value, str | bytes | float) else plain_id(value)
    if isinstance(plain, float):
        plain = None if plain != plain else int(plain) if abs(plain) < 2**53 and plain.is_integer() else float(plain)
    return plain if plain is None or isinstance(plain, bytes) else str(plain)


def _texts_of(column: Any) -> list[str | bytes | None]:
    """Returns text for all the values, or else bytes for all."""
    try:
        texts = [_text_of(value) for value in column]
    except TypeError as error:
        raise TypeError(f"the column {column.name!r} cannot be read as text, since {error}") from error
    if not any(isinstance(text, bytes) for text in texts):
        return texts
    return [text.encode() if isinstance(text, str) else text for text in texts]


def polars_with_text(data: Any) -> Any:
    """Returns the frame or the series, with text in place of each column of Python objects."""
    if hasattr(data, "columns"):
        return data.with_columns(polars_with_text(each) for each in data.get_columns() if holds_objects(each))
    return sys.modules["polars"].Series(data.name, _texts_of(data)) if holds_objects(data) else data


def pandas_with_text(data: Any) -> Any:
    """Returns the frame or the series, with text in place of each column that pyarrow cannot convert."""
    pandas = sys.modules["pandas"]
    if hasattr(data, "columns"):
        return pandas.concat([pandas_with_text(column) for _, column in data.items()], axis="columns")
    try:
        sys.modules["pyarrow"].array(data)
    except (TypeError, ValueError, OverflowError):
        return pandas.Series(_texts_of(data), data.index, object, data.name)
    return data
