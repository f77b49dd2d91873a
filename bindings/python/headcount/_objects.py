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


def holds_objects(column: Any) -> bool:
    """Tells whether it is a Polars column of Python objects. Polars would export their addresses in memory."""
    return type(column).__module__.startswith("polars.") and str(getattr(column, "dtype", "")) == "Object"


def _text_of(value: Any) -> bytes | None:
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, date):
        return value.isoformat().encode() if value == value else None  # pandas' NaT is a date that equals nothing.
    plain = value if value is None or isinstance(value, str | bytes | float) else plain_id(value)
    if isinstance(plain, float):
        plain = None if plain != plain else int(plain) if abs(plain) < 2**53 and plain.is_integer() else float(plain)
    return plain if plain is None or isinstance(plain, bytes) else str(plain).encode()


def with_objects_as_text(data: Any) -> Any:
    """Returns a frame or a series of pandas or Polars in which each column of Python objects is text."""
    library = sys.modules[type(data).__module__.split(".")[0]]
    if library.__name__ == "polars":
        if not hasattr(data, "columns"):
            return library.Series(data.name, map(_text_of, data), library.Binary) if holds_objects(data) else data
        return data.with_columns(with_objects_as_text(each) for each in data.get_columns() if holds_objects(each))
    if not hasattr(data, "columns"):
        return data.map(_text_of) if data.dtype == object else data
    return library.concat([with_objects_as_text(column) for _, column in data.items()], axis="columns")
