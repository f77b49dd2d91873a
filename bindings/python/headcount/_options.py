"""Gives the keyword arguments their Python types. They are the flags of the native module, which reads their text."""

import operator
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta, timezone, tzinfo
from typing import Any, Literal, TypedDict

from headcount import _native

Fields = str | int | Sequence[str | int]
Texts = str | Sequence[str]
Time = str | date
Step = str | timedelta
Zone = str | tzinfo
WeekStart = Literal["mon", "sun", "sat"]
Keywords = dict[str, bytes | list[bytes]]


class InputOptions(TypedDict, total=False):
    id: Fields | None
    time: Fields | None
    stream: Fields | None
    stream_name: str | None
    event: Fields | None
    where: Texts | None
    format: str | None
    log_format: str | None
    pattern: str | None
    delimiter: str | None
    quoting: Literal["auto", "rfc4180", "backslash", "none", "escapes"] | None
    no_header: bool
    encoding: str | None
    time_format: str | None
    input_tz: Zone | None
    null: Texts | None
    max_unreadable: float | None
    strict: bool
    threads: int | None


class HashOptions(TypedDict, total=False):
    seed: int | None
    hash: Literal["xxh3", "redis", "postgres", "datasketches"] | None
    numbers: Literal["bigint", "integer", "text"] | None


class SketchOptions(HashOptions, total=False):
    precision: int | None


class CountSettings(SketchOptions, total=False):
    id_type: Literal["auto", "ip", "uuid"] | None
    frequency: bool | None


class StoreSettings(CountSettings, total=False):
    bucket: Step | None


class RangeOptions(TypedDict, total=False):
    from_: Time | None
    to: Time | None
    last: Step | None
    hours: str | None
    where: Texts | None
    tz: Zone | None


class SelectionOptions(RangeOptions, total=False):
    streams: Texts | None
    except_: Texts | None


class FrequencyOptions(SelectionOptions, total=False):
    segment: Texts | None
    by: Fields | None
    by_stream: bool
    group_by: Fields | None
    top: int | None


class QueryOptions(FrequencyOptions, total=False):
    every: Step | None
    week_start: WeekStart | None
    fill: bool
    exclusive: bool
    cumulative: bool
    rolling: Step | None


class CountOptions(InputOptions, CountSettings, QueryOptions, total=False):
    hits: bool
    sum: Fields | None
    algorithm: str | None
    expect: int | None
    max_memory: int | None


class IngestOptions(InputOptions, total=False):
    max_memory: int | None
    commit_every: Step | None


class OverlapOptions(RangeOptions, total=False):
    b_from: Time | None
    b_to: Time | None


class RetentionOptions(SelectionOptions, total=False):
    week_start: WeekStart | None


class EventOptions(InputOptions, SketchOptions, total=False):
    id_type: Literal["auto", "ip", "uuid"] | None


class OverlapOfEvents(EventOptions, OverlapOptions):
    pass


class FrequencyOfEvents(EventOptions, FrequencyOptions):
    pass


class FunnelOfEvents(EventOptions, RangeOptions):
    pass


class RetentionOfEvents(EventOptions, RetentionOptions):
    pass


def _text(value: object) -> bytes:
    if not isinstance(value, str):
        raise TypeError("a str")
    return value.encode(errors="surrogateescape")


def _texts(value: Any) -> bytes | list[bytes]:
    def one(each: object) -> bytes:
        return _text(str(each) if type(each) is int else each)

    try:
        return one(value) if isinstance(value, str | int) else [one(each) for each in value]
    except TypeError:
        raise TypeError("a str or a list of them") from None


def _time(value: object) -> bytes:
    if not isinstance(value, str | date):
        raise TypeError("a str or a datetime")
    return _text(value if isinstance(value, str) else value.isoformat())


def _step(value: object) -> bytes:
    if not isinstance(value, str | timedelta):
        raise TypeError("a str such as '1h', or a timedelta")
    if isinstance(value, timedelta):
        in_days = not value % timedelta(days=1)
        value = f"{value.days}d" if in_days else f"{value / timedelta(milliseconds=1):.15g}ms"
    return _text(value)


def _zone(value: object) -> bytes:
    if isinstance(value, timezone):
        minutes = value.utcoffset(None) // timedelta(minutes=1)
        value = f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "UTC"
    name = getattr(value, "key", None) or getattr(value, "zone", value)  # zoneinfo has the one, and pytz the other.
    if not isinstance(name, str):
        raise TypeError("a zone's name, a ZoneInfo or a timezone")
    return _text(name)


def _number(value: Any) -> bytes:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError("an int")
    return b"%d" % operator.index(value)


def _percent(value: object) -> bytes:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise TypeError("a number")
    return _text(str(value))


def _switch(value: object) -> bytes:
    if value not in (True, False):
        raise TypeError("True or False")
    return b"true" if value else b"false"


# Each key is the word that the program's help has for a flag's value. A value of any other kind is text.
_CONVERTERS: dict[str, Callable[[object], bytes | list[bytes]]] = {
    **dict.fromkeys(["list", "FIELD"], _texts),
    **dict.fromkeys(["STEP", "DURATION"], _step),
    **dict.fromkeys(["N", "P", "MIB"], _number),
    "PERCENT": _percent,
    "T": _time,
    "ZONE": _zone,
    "switch": _switch,
}


def convert(values: Mapping[str, object], allowed: type | None = None) -> Keywords:
    """Returns the values that are not None, in the forms that the native module takes."""
    keywords: Keywords = {}
    for name, value in values.items():
        if allowed is not None and name not in allowed.__annotations__:
            from difflib import get_close_matches

            close = get_close_matches(name, allowed.__annotations__, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the keywords are: {', '.join(allowed.__annotations__)}"
            raise TypeError(f"there is no keyword {name!r} here; {hint}")
        try:
            if value is not None:
                keywords[name] = _CONVERTERS.get(_native.keyword_types[name], _text)(value)
        except TypeError as wanted:
            raise TypeError(f"{name} must be {wanted}, not {value!r}") from None
    return keywords
