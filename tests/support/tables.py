"""Helpers for the tests of Arrow input: the program, and one set of events in many forms."""

import csv
import os
import random
import subprocess
import uuid
from datetime import datetime, timedelta, timezone

import pyarrow as pa

START = datetime(2024, 3, 30, tzinfo=timezone.utc)


def run(*words, stdin=None):
    command = [os.environ["HEADCOUNT_PROGRAM"], *map(str, words)]
    done = subprocess.run(command, input=stdin or b"", capture_output=True)
    done.stdout, done.stderr = (text.decode(errors="replace") for text in (done.stdout, done.stderr))
    return done


def output(*words, stdin=None):
    done = run(*words, stdin=stdin)
    assert done.returncode == 0, done.stderr
    return done.stdout


def sketches(store):
    return output("export", store, "--buckets")


def write_csv(path, columns):
    with open(path, "w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(columns)
        rows.writerows(zip(*columns.values(), strict=True))
    return path


def events(rows=90_000):
    """Returns columns of Python values, with a few nulls in each. Some of their cells are dense, and some sparse."""
    chance = random.Random(18)
    users = [chance.getrandbits(64) for _ in range(30_000)]

    def column(make):
        return [None if chance.random() < 0.008 else make() for _ in range(rows)]

    return {
        "ts": column(lambda: START + timedelta(milliseconds=chance.randrange(3 * 86_400_000))),
        "number": column(lambda: chance.choice(users) - 2**63),
        "uuid": column(lambda: uuid.UUID(int=chance.choice(users) ** 2)),
        "text": column(lambda: chance.choice(["", "u", "a-rather-long-prefix-é"]) + str(chance.randrange(9000))),
        "campaign": column(lambda: chance.choice(["shoes"] * 9 + ["a/b%", "a campaign with a long name"])),
        "site": column(lambda: chance.randrange(-1, 3)),
    }


def table_of(columns):
    """DuckDB's UUIDs and pyarrow's are both 16 fixed bytes."""
    uuids = pa.array([value and value.bytes for value in columns["uuid"]], pa.binary(16))
    return pa.table(columns | {"uuid": uuids})
