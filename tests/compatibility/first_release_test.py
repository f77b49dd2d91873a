"""Runs this program beside the first release. `scripts/test --first-release` builds both, and passes their paths."""

import random
import socket
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.error
import urllib.request
from pathlib import Path

OLD, NEW, NATS_SERVER = sys.argv[1:4]
FIELDS = ["--no-header", "--format", "csv", "--time", "1", "--stream", "2", "--id", "3"]
START = 1709251200  # 2024-03-01
DAY = 86400
STREAMS = ["a", "a/b", "a/c", "b", "é", "z z"]


def events(rng, size):
    """Some rows are in a few busy buckets, and the others are spread over 20 days."""
    times = (START + (rng.randrange(120) if rng.random() < 0.5 else rng.randrange(20 * DAY)) for _ in range(size))
    return "".join(f"{when},{rng.choice(STREAMS)},{rng.randrange(5000)}\n" for when in times)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class FirstRelease(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def run_program(self, program, *words, rows=""):
        return subprocess.run([program, *map(str, words)], cwd=self.folder, input=rows, capture_output=True, text=True)

    def output(self, program, *words, rows=""):
        done = self.run_program(program, *words, rows=rows)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def start(self, port, *words):
        process = subprocess.Popen(words, cwd=self.folder, stderr=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    return
            time.sleep(0.05)
        self.fail(f"{words[0]} did not start")

    def random_change(self, rng):
        """Returns a command without its store, and its input."""
        before = ["--before", START + rng.randrange(12 * DAY)]
        kind = rng.randrange(8)
        if kind == 0:
            return ["prune", *before], ""
        if kind == 1:
            return ["prune", *before, "--coarsen", rng.choice(["1h", "1d"])], ""
        if kind == 2:
            self.output(OLD, "ingest", "source.db", "--precision", 8, *FIELDS, rows=events(rng, 500))
            return ["merge", "source.db"], ""
        return ["ingest", "--precision", 8, *FIELDS], events(rng, rng.choice([3, 300, 3000]))

    def test_random_histories_give_the_same_sketches_and_answers(self):
        queries = [["export", "--buckets"], ["query", "--every", "1d", "--by-stream"], ["query", "--streams", "a*"]]
        for seed in range(30):
            rng = random.Random(seed)
            old, new = f"old{seed}.db", f"new{seed}.db"
            upgrade_at = rng.randrange(8)
            for step in range(15):
                first = (["ingest", "--precision", 8, *FIELDS], events(rng, 1000))
                (command, *flags), rows = self.random_change(rng) if step > 0 else first
                expected = self.run_program(OLD, command, old, *flags, rows=rows)
                got = self.run_program(NEW if step >= upgrade_at else OLD, command, new, *flags, rows=rows)
                self.assertEqual(got.returncode, expected.returncode, (seed, step, got.stderr))
                for query, *words in queries:
                    same = self.output(NEW, query, new, *words) == self.output(OLD, query, old, *words)
                    self.assertTrue(same, (seed, step, query))
            self.output(NEW, "check", new)

    def test_the_first_release_fails_on_an_upgraded_store_and_writes_nothing(self):
        rows = events(random.Random(1), 1000)
        self.output(OLD, "ingest", "s.db", *FIELDS, rows=rows)
        port = free_port()
        self.start(port, OLD, "serve", "s.db", "--listen", f"127.0.0.1:{port}")
        self.output(NEW, "ingest", "s.db", "/dev/null")
        before = self.output(NEW, "export", "s.db", "--buckets")
        client = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for path, body in [("events", b"id\n"), ("query", None)]:
            with self.assertRaises(urllib.error.HTTPError) as refusal:
                client.open(f"http://127.0.0.1:{port}/v1/{path}", body)
            self.assertEqual(refusal.exception.code, 503)
        for words in [["ingest", "s.db", *FIELDS], ["query", "s.db"], ["prune", "s.db", "--before", "now"]]:
            self.assertIn("format version 2", self.run_program(OLD, *words, rows=rows).stderr)
        self.assertEqual(self.output(NEW, "export", "s.db", "--buckets"), before)

    def test_the_first_release_refuses_all_that_has_frequency(self):
        port = free_port()
        self.start(port, NATS_SERVER, "-a", "127.0.0.1", "-p", str(port), "-js", "-sd", "nats")
        nats = ["--nats", f"nats://127.0.0.1:{port}"]
        self.output(NEW, "ingest", "s.db", "--frequency", *FIELDS, rows=events(random.Random(3), 1000))
        self.output(NEW, "publish", "s.db", *nats)
        exported = self.output(NEW, "export", "s.db", "--buckets")
        for words, cause in [
            (["query", "s.db"], "format version 2"),
            (["merge", "old.db", "s.db"], "format version 2"),
            (["import", "old.db"], "kind 3"),
            (["collect", "old.db", *nats], "format version 2"),
        ]:
            self.assertIn(cause, self.run_program(OLD, *words, rows=exported).stderr)
            self.assertFalse((self.folder / "old.db").exists())

    def test_old_and_new_nodes_share_a_fleet(self):
        port = free_port()
        self.start(port, NATS_SERVER, "-a", "127.0.0.1", "-p", str(port), "-js", "-sd", "nats")
        nats = ["--nats", f"nats://127.0.0.1:{port}"]
        rng = random.Random(2)
        # The first edge and the first centre are upgraded after two rounds.
        for upgraded in [OLD, OLD, NEW, NEW]:
            programs = [upgraded, OLD, NEW]
            for number, program in enumerate(programs):
                rows = events(rng, 2000)
                self.output(OLD, "ingest", "all.db", *FIELDS, rows=rows)
                self.output(program, "ingest", f"edge{number}.db", *FIELDS, rows=rows)
                self.output(program, "publish", f"edge{number}.db", *nats)
            expected = self.output(OLD, "export", "all.db", "--buckets")
            for number, program in enumerate(programs):
                self.output(program, "collect", f"centre{number}.db", *nats)
                self.assertTrue(self.output(program, "export", f"centre{number}.db", "--buckets") == expected)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
