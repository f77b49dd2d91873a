"""Turns the native module's times into datetimes."""

import importlib.util
import os
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from headcount import _native
from headcount._options import Keywords

_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)

# The native module reads the system's time zone database. Where there is none, it gets that of the package tzdata.
if not os.path.isdir("/usr/share/zoneinfo") and (_spec := importlib.util.find_spec("tzdata")) and _spec.origin:
    os.environ.setdefault("TZDIR", os.path.join(os.path.dirname(_spec.origin), "zoneinfo"))


def zone_of(keywords: Keywords) -> tzinfo | None:
    """Returns the zone of the keyword `tz`, or None for the local zone if that has no name."""
    return zone_named(_native.zone_name({"tz": keywords["tz"]} if "tz" in keywords else {}))


def zone_named(name: str) -> tzinfo | None:
    if name == "UTC":
        return timezone.utc
    if name.startswith("Fixed/UTC"):
        return datetime.strptime(name.removeprefix("Fixed/UTC"), "%z").tzinfo
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError):
        return None


def datetime_at(ms: int, zone: tzinfo | None) -> datetime:
    """A time beyond datetime's years becomes its first or last moment."""
    try:
        return (_EPOCH + timedelta(milliseconds=ms)).astimezone(zone)
    except OverflowError:
        return (datetime.min if ms < 0 else datetime.max).replace(tzinfo=timezone.utc)
