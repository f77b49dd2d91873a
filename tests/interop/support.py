"""What the tests of every system share."""

import csv
import os
import re
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SERVERS = ROOT / "build/servers"
PROGRAM = ROOT / "build/release/bin/headcount"
# These sizes lie on both sides of every count at which a system changes its encoding.
SIZES = [0, 1, 7, 8, 100, 161, 385, 700, 3000, 50_000, 1_000_000]
KINDS = {
    "integers": lambda n: (n - 50) * 1999,
    "ascii": lambda n: f"user-{n}-" + "x" * (n % 40),
    "non-ascii": lambda n: f"grüße/{n}/日本語🙂",
}

csv.field_size_limit(1 << 24)


def run(*command, input=b"", **options):
    done = subprocess.run(command, input=input, capture_output=True, check=False, **options)
    assert done.returncode == 0, f"{command}: {done.stderr.decode()[-3000:]}"
    return done.stdout


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def start(test_class, command, ready, **options):
    """Starts a server that ends with the class's tests, and waits until `ready` stops failing."""
    server = test_class.enterClassContext(
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    )
    test_class.addClassCleanup(server.terminate)
    limit = time.monotonic() + 60
    while True:
        try:
            return ready()
        except AssertionError:
            if time.monotonic() > limit or server.poll() is not None:
                raise
            time.sleep(0.05)


class Store:
    """A new store of ours, with one bucket."""

    def __init__(self, folder, system, flags):
        self.path = tempfile.mkdtemp(dir=folder) + "/s.db"
        self.system = system
        numbers = [] if system == "redis" or "--numbers" in flags else ["--numbers", "bigint"]
        run(PROGRAM, "ingest", self.path, "--hash", system, *numbers, *flags)

    def ingest(self, ids):
        rows = "".join(f"1709251200\t{each}\n" for each in ids).encode()
        run(PROGRAM, "ingest", self.path, "--format", "tsv", "--no-header", "--time", "1", "--id", "2", input=rows)
        return self

    def take(self, image):
        flags = ["--as", self.system, "--stream-name", "theirs", "--at", "2024-03-01"]
        run(PROGRAM, "import", self.path, *flags, input=image)
        return self

    def image(self):
        (row,) = csv.DictReader(run(PROGRAM, "export", self.path, "--as", self.system).decode().splitlines())
        return bytes.fromhex(row["sketch"])

    def count(self):
        return int(run(PROGRAM, "query", self.path))


class SystemTest(unittest.TestCase):
    """A subclass names its `system`, and implements build, registers, unite and count by calling it."""

    system = ""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def store(self, *flags):
        return Store(self.folder, self.system, flags)

    def exchange(self, ids, flags=(), error=0.08, **how):
        """Exchanges sketches both ways. The halves share a fifth of the IDs, which a wrong union would count twice."""
        first, second = ids[: len(ids) * 3 // 5], ids[len(ids) * 2 // 5 :]
        whole = self.build(ids, **how)
        expected = self.registers(whole)
        self.assertEqual(self.registers(self.store(*flags).ingest(ids).image()), expected)
        self.assertEqual(self.registers(self.store(*flags).take(whole).image()), expected)

        ours, theirs = self.store(*flags).ingest(first), self.build(second, **how)
        united_there = self.unite(ours.image(), theirs)
        united_here = ours.take(theirs)
        self.assertEqual(self.registers(united_there), expected)
        self.assertEqual(self.registers(united_here.image()), expected)
        for count in (self.count(united_there), self.count(united_here.image()), united_here.count()):
            self.assertAlmostEqual(count, len(ids), delta=error * len(ids) + 0.01)

    def exchange_all(self, kind, flags=(), **how):
        ids = [KINDS[kind](n) for n in range(SIZES[-1])]
        for size in SIZES:
            with self.subTest(kind=kind, size=size):
                self.exchange(ids[:size], flags, **how)

    def follow_recipe(self, heading, tools, **variables):
        """Runs the commands under a heading of docs/interop.md. Each must print the output that the page shows."""
        page = (ROOT / "docs/interop.md").read_text()
        section = page.split(f"\n## {heading}\n")[1].split("\n## ")[0]
        blocks = "".join(re.findall(r"```console\n(.*?)```", section, re.DOTALL))
        commands = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", blocks, re.MULTILINE)
        self.assertGreater(len(commands), 2)
        (self.folder / "examples").symlink_to(ROOT / "examples")
        environment = {**os.environ, **variables, "PATH": f"{PROGRAM.parent}:{tools}:{os.environ['PATH']}"}
        for command, shown in commands:
            printed = run("bash", "-o", "pipefail", "-c", f"exec 2>&1; {command}", cwd=self.folder, env=environment)
            self.assertEqual(printed.decode(), shown, command)
