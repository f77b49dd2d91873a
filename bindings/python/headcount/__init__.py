"""Counts distinct IDs per stream and time range.

`count` answers a query from files or a table, `Store` keeps counts in a file for later queries, and `Sketch` counts one
set of IDs. Every count is an estimate with a 95% interval, and is nearly exact up to 2,048 IDs.
"""

from headcount._native import Error
from headcount._native import version as __version__
from headcount._reports import frequency, funnel, overlap, retention
from headcount._rows import Rows
from headcount._sketch import Count, Sketch
from headcount._tasks import Store, count
from headcount._watcher import HeadcountWarning

__all__ = [
    "Count",
    "Error",
    "HeadcountWarning",
    "Rows",
    "Sketch",
    "Store",
    "__version__",
    "count",
    "frequency",
    "funnel",
    "overlap",
    "retention",
]

# Pickles and tracebacks then name these by the package, and not by a module that may move.
for _public in (Count, HeadcountWarning, Rows, Sketch, Store, count, frequency, funnel, overlap, retention):
    _public.__module__ = __name__
