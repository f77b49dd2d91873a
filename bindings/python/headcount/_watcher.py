"""Shows a task's progress, and passes on its warnings."""

import atexit
import os
import sys
import time
import warnings
from types import FrameType, TracebackType

from headcount import _native

atexit.register(_native.end_jobs)

_QUIET_SECONDS = 0.5
_BAR_CELLS = 30


class HeadcountWarning(UserWarning):
    """The result may not be what was meant: rows were skipped, for example, or a pattern matched no stream."""


def warn(text: str) -> None:
    """Gives a warning that points at the caller of the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, HeadcountWarning, stacklevel=level)


class Watcher:
    """A context for one call of the native module. It draws a bar only on a terminal or in a notebook."""

    def __init__(self) -> None:
        self._next_draw = time.monotonic() + _QUIET_SECONDS
        self._drawn = 0

    def progress(self, fraction: float | None, rows: int) -> None:
        if time.monotonic() < self._next_draw or sys.stderr is None:
            return
        self._next_draw = time.monotonic() + 0.1
        if not sys.stderr.isatty() and not type(sys.stderr).__module__.startswith("ipykernel"):
            return
        line = f"{rows / 1e6:.1f} million rows"
        if fraction is not None:
            line = f"[{'#' * int(fraction * _BAR_CELLS):<{_BAR_CELLS}}] {fraction:4.0%}  {line}"
        print("\r" + line.ljust(self._drawn), end="", file=sys.stderr, flush=True)
        self._drawn = max(self._drawn, len(line))

    def warn(self, text: str) -> None:
        self._erase()
        warn(text)

    def _erase(self) -> None:
        if self._drawn > 0:
            print("\r" + " " * self._drawn + "\r", end="", file=sys.stderr, flush=True)
        self._drawn = 0

    def __enter__(self) -> "Watcher":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        self._erase()
