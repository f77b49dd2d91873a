"""The reports of a Store, straight from files or a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

from headcount import _native
from headcount._options import (
    FrequencyOfEvents,
    FunnelOfEvents,
    OverlapOfEvents,
    RetentionOfEvents,
    Step,
    Texts,
    convert,
)
from headcount._rows import Rows
from headcount._sources import Data
from headcount._tasks import read_events, rows_of, stages_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


def overlap(data: Data, a: Texts, b: Texts, **options: Unpack[OverlapOfEvents]) -> Rows:
    """Works like `Store.overlap`, on the events that `count` would read with the same keywords."""
    keywords = convert(options, OverlapOfEvents) | convert({"a": a, "b": b})
    return rows_of(read_events(data, keywords, _native.overlap, needs_glimpse=False))


def frequency(data: Data, **options: Unpack[FrequencyOfEvents]) -> Rows:
    """Works like `Store.frequency`, on the events that `count` would read with the same keywords."""
    return rows_of(read_events(data, convert(options, FrequencyOfEvents), _native.frequency, needs_glimpse=True))


def funnel(data: Data, *stages: Texts, **options: Unpack[FunnelOfEvents]) -> Rows:
    """Works like `Store.funnel`, on the events that `count` would read with the same keywords."""
    keywords = convert(options, FunnelOfEvents) | stages_of(stages)
    return rows_of(read_events(data, keywords, _native.funnel, needs_glimpse=False))


def retention(data: Data, every: Step, **options: Unpack[RetentionOfEvents]) -> Rows:
    """Works like `Store.retention`, on the events that `count` would read with the same keywords."""
    keywords = convert(options, RetentionOfEvents) | convert({"every": every})
    return rows_of(read_events(data, keywords, _native.retention, needs_glimpse=False))
