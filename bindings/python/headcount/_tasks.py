"""Counts events, with or without a store."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar, cast

from headcount import _native
from headcount._native import Error
from headcount._options import (
    CountOptions,
    FrequencyOptions,
    IngestOptions,
    Keywords,
    OverlapOptions,
    QueryOptions,
    RangeOptions,
    RetentionOptions,
    Step,
    StoreSettings,
    Texts,
    Time,
    Zone,
    convert,
)
from headcount._rows import Column, Rows
from headcount._sources import Data, Path, Source, encode_path, glimpse_of, may_be_proxied, source_of, wanted_columns
from headcount._watcher import Watcher
from headcount._zones import datetime_at, zone_named, zone_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

Result = TypeVar("Result")


def read_events(
    data: Data, keywords: Keywords, task: Callable[[Source, Keywords, Watcher], Result], needs_glimpse: bool
) -> Result:
    with Watcher() as watcher:
        narrowed = wanted_columns(data, keywords)
        try:
            source = source_of(narrowed)
            if narrowed is not data and (needs_glimpse or "frequency" in keywords or may_be_proxied(data)):
                source = source._replace(glimpse=glimpse_of(data))
            return task(source, keywords, watcher)
        except Error as error:
            if narrowed is data or error.kind != "field":
                raise
        # Nothing has been read yet. With all the columns, the error lists all the fields.
        return task(source_of(cast(Any, data).head(0)), keywords, watcher)


def rows_of(answer: tuple[list[Column], str]) -> Rows:
    return Rows(answer[0], zone_named(answer[1]))


def stages_of(stages: tuple[Texts, ...]) -> Keywords:
    return convert({"stage": stages[0] if len(stages) == 1 else stages})


def count(data: Data, **options: Unpack[CountOptions]) -> Rows:
    """Counts the distinct IDs in files or a table, without a store.

    The keywords are the flags of `headcount count`, with `from_` and `except_` for --from and --except.

    Args:
        data: A path, a list of paths, or any table with `__arrow_c_stream__`, such as a DataFrame of pandas or Polars.
            It may also be a LazyFrame. A path may be a log, CSV, JSON, Parquet or Arrow file, an archive or a folder.
        id, time, stream: The fields that hold each event's ID, its time and the parts of its stream's name.
        where: Conditions that a row must meet, such as "status=2*".
        streams, except_: Patterns of the streams to count and to leave out, such as "shoes/*".
        from_, to, last: The range. A time is a datetime or text such as "yesterday". A step is a timedelta or text.
        every, fill, cumulative, rolling: Give a series, with a row for each step, such as "1d" or "auto".
        by, top, exclusive: Give a row for each combination of these fields, with a column for each.
        by_stream, group_by: Give a row for each stream, or for each value of some parts of its name.
        hits, sum: Also give the exact number of rows, and the sums of some fields.
        frequency, event: Also give `events` and `frequency`. `event` tells apart events with equal IDs and times.
        tz: The zone of naive times in the keywords, of the rows' times, and of where days begin. The default is the
            zone of a table's time, or else UTC.

    Raises:
        Error: The data cannot be read, or the options contradict each other.
    """
    keywords = convert(options, CountOptions)
    return rows_of(read_events(data, keywords, _native.count, needs_glimpse=False))


class Store:
    """A file of counts by stream and bucket of time, which the program and other processes may use at the same time.

    The file is opened anew for each call. It is created at once if any setting is given, and otherwise by the first
    `ingest` or `merge`. A store keeps the settings that it was created with, and other ones raise Error.

    Args:
        path: The store's file.
        bucket: The shortest time that a query can ask for. The default is "1m".
        frequency: Also keep what `frequency`, `funnel` and `retention` need.
        precision, seed, hash, numbers, id_type: The same as the program's flags.
    """

    def __init__(self, path: Path, **settings: Unpack[StoreSettings]) -> None:
        self._path: bytes | None = os.path.abspath(encode_path(path))
        keywords = convert(settings, StoreSettings)
        with Watcher() as watcher:
            _native.open_store(self._file, keywords, bool(keywords), watcher)

    @property
    def _file(self) -> bytes:
        if self._path is None:
            raise Error("the store is closed")
        return self._path

    def _run(self, task: Callable[[bytes, Keywords, Watcher], Result], keywords: Keywords) -> Result:
        with Watcher() as watcher:
            return task(self._file, keywords, watcher)

    def ingest(self, data: Data, **options: Unpack[IngestOptions]) -> dict[str, int]:
        """Counts events into the store, and returns once they are on disk. Ingesting them again changes nothing.

        `data` and the keywords for reading it are those of `count`. An event without a time gets the present time.
        After an error or Ctrl-C, the events before it are stored.

        Returns:
            How many rows were `read`, `counted`, `skipped`, and `filtered` by `where`.
        """
        tally = read_events(
            data, convert(options, IngestOptions), partial(_native.ingest, self._file), needs_glimpse=True
        )
        return dict(zip(["read", "counted", "skipped", "filtered"], tally, strict=True))

    def query(self, **options: Unpack[QueryOptions]) -> Rows:
        """Returns counts. The keywords are those of `count` that choose streams, times and rows.

        `by` and `where` name the store's dimensions, which are the fields that `ingest` had as `stream`.

        A range is widened to whole buckets, and each row's `from` and `to` say what it covered.
        """
        keywords = convert(options, QueryOptions)
        return Rows(self._run(_native.query, keywords), zone_of(keywords))

    def overlap(self, a: Texts, b: Texts, **options: Unpack[OverlapOptions]) -> Rows:
        """Compares two lists of stream patterns, in rows whose `part` is both, only_a, only_b and either.

        Both sides use the range of `from_`, `to` and `last`, unless `b_from` or `b_to` gives `b` its own.
        """
        return rows_of(self._run(_native.overlap, convert(options, OverlapOptions) | convert({"a": a, "b": b})))

    def frequency(self, **options: Unpack[FrequencyOptions]) -> Rows:
        """Counts the IDs by their number of events, in rows whose `frequency` is 1 to 16, the last meaning 16 or more.

        `distinct` IDs have exactly so many events, and `at_least` have so many or more, between `low` and `high`.
        The keywords are those of `query` that choose streams and times, and `by`, `by_stream` and `top`.
        """
        return rows_of(self._run(_native.frequency, convert(options, FrequencyOptions)))

    def funnel(self, *stages: Texts, **options: Unpack[RangeOptions]) -> Rows:
        """Counts, for each stage, the IDs that are in it and in all those before it. Order in time is not checked.

        A stage is "[not:]PATTERN,...[@FROM..TO]", and "not:" keeps the IDs that are absent from it. A stage without
        times has the range of the keywords. The stages may also be given as one list.
        """
        return rows_of(self._run(_native.funnel, convert(options, RangeOptions) | stages_of(stages)))

    def retention(self, every: Step, **options: Unpack[RetentionOptions]) -> Rows:
        """Counts how many of the IDs that were first seen in each period, their `cohort`, came in each later `period`.

        `share` is that count over the cohort's size. An ID is new only if it has no earlier event at all, and the range
        chooses the cohorts that are shown. `partial` marks a period that has not ended.
        """
        keywords = convert(options, RetentionOptions) | convert({"every": every})
        return rows_of(self._run(_native.retention, keywords))

    def merge(self, *sources: Path | Store | Sequence[Path | Store], salvage: bool = False) -> dict[str, int]:
        """Merges other stores into this one: all of them or, after an error, none.

        With `salvage`, a damaged part of a source is left out with a warning.

        Returns:
            How many buckets were `read`, `merged`, and `refused` as older than this store's horizon.
        """
        each = [
            one for source in sources for one in ([source] if isinstance(source, str | os.PathLike | Store) else source)
        ]
        paths = [source._file if isinstance(source, Store) else encode_path(source) for source in each]
        read, refused = self._run(_native.merge, convert({"salvage": salvage}) | {"source": paths})
        return {"read": read, "merged": read - refused, "refused": refused}

    def prune(
        self,
        before: Time,
        *,
        coarsen: Step | None = None,
        tz: Zone | None = None,
        dry_run: bool = False,
        force: bool = False,
    ) -> dict[str, Any]:
        """Drops the buckets that end by a time or, with `coarsen`, merges them into wider ones. It cannot be undone.

        It stops at the first bucket that is still to be published, and raises Error, unless `force` is set.

        Returns:
            `buckets_before` and `buckets_after`, and the `pruned_before` and `coarse` that `info` then gives. With
            `dry_run`, that is all that happens.
        """
        keywords = convert({"before": before, "coarsen": coarsen, "tz": tz, "dry_run": dry_run, "force": force})
        had, left, horizon, coarse = self._run(_native.prune, keywords)
        pruned_before = None if horizon is None else datetime_at(horizon, zone_of(keywords))
        return {"buckets_before": had, "buckets_after": left, "pruned_before": pruned_before, "coarse": coarse}

    def drop(
        self,
        streams: Texts,
        *,
        where: Texts | None = None,
        from_: Time | None = None,
        to: Time | None = None,
        tz: Zone | None = None,
        dry_run: bool = False,
    ) -> Rows:
        """Erases the streams that match any of the patterns, and lists them. With `dry_run`, it only lists them.

        With `from_` or `to`, it erases only that range of them, which must not cut a bucket.
        """
        keywords = convert({"streams": streams, "where": where, "from_": from_, "to": to, "tz": tz, "dry_run": dry_run})
        return Rows(self._run(_native.drop, keywords), zone_of(keywords))

    def info(self, *, tz: Zone | None = None) -> dict[str, Any]:
        """Returns the store's settings, span of time and size, with the keys of `headcount info`."""
        keywords = convert({"tz": tz})
        info = self._run(_native.info, keywords)
        times = [key for key in ("from", "to", "pruned_before", "source_pruned") if info[key] is not None]
        return info | {key: datetime_at(info[key], zone_of(keywords)) for key in times}

    def check(self) -> dict[str, int]:
        """Verifies the whole store, and counts its `streams`, `buckets` and `nodes`. Damage or a gap raises Error."""
        with Watcher() as watcher:
            return dict(zip(["streams", "buckets", "nodes"], _native.check(self._file, watcher), strict=True))

    def close(self) -> None:
        """Makes later calls raise Error. Every call has already left its changes on disk."""
        self._path = None

    def __enter__(self) -> Store:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<closed Store>" if self._path is None else f"Store({os.fsdecode(self._path)!r})"
