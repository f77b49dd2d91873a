"""Keeps `serve` under posts, queries, `publish` and `prune`, and checks that it stays level and loses nothing.

`scripts/soak` runs this with the paths of the program and of the NATS server, and the number of minutes.
"""

import http.client
import itertools
import os
import random
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PROGRAM, NATS_SERVER, MINUTES = sys.argv[1:4]
START = 1709251200
POSTS_PER_SECOND = 10
# Event time moves a minute with each post, so blocks close and are pruned many times over.
KEPT_MINUTES = 1500
FIELDS = ["--no-header", "--format", "csv", "--time", "1", "--stream", "2", "--id", "3"]
QUERIES = ["/v1/query?every=1h&top=5", "/v1/query?every=10m&streams=*7&rolling=2h", "/v1/overlap?a=busy&b=page/*"]


def rows_of(post):
    """Half of a post's rows go to one busy stream. The others go to 500 streams that no other post has."""
    rng = random.Random(post)
    streams = ("busy" if row % 2 else f"page/{post}/{rng.randrange(500)}" for row in range(5000))
    return "".join(f"{START + 60 * (post - rng.randrange(3))},{name},{rng.getrandbits(40)}\n" for name in streams)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def run(*words):
    done = subprocess.run([PROGRAM, *map(str, words)], capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Soak:
    def __init__(self):
        self.posts = 0
        self.end = time.monotonic() + float(MINUTES) * 60
        self.port, nats_port = free_port(), free_port()
        self.nats = ["--nats", f"nats://127.0.0.1:{nats_port}"]
        self.processes = [
            subprocess.Popen(words, stderr=subprocess.DEVNULL if words[0] == NATS_SERVER else None)
            for words in [
                [NATS_SERVER, "-a", "127.0.0.1", "-p", str(nats_port), "-js", "-sd", "nats"],
                [PROGRAM, "serve", "s.db", "--listen", f"127.0.0.1:{self.port}"],
                [PROGRAM, "publish", "s.db", "--follow", *self.nats],
            ]
        ]

    def repeat(self, pause, work):
        while time.monotonic() < self.end:
            started = time.monotonic()
            work()
            time.sleep(max(0, started + pause - time.monotonic()))

    def ask(self, target, body=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        connection.request("POST" if body else "GET", target, body)
        reply = connection.getresponse()
        assert reply.status == 200, (target, reply.read())
        reply.read()
        connection.close()

    def post(self):
        self.ask("/v1/events?batch&no-header&format=csv&time=1&stream=2&id=3", rows_of(self.posts))
        self.posts += 1

    def prune(self, store="s.db"):
        run("prune", store, "--before", START + 60 * (self.posts - KEPT_MINUTES))

    def measure(self):
        server = Path(f"/proc/{self.processes[1].pid}")
        return {
            "memory in MiB": int((server / "statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") >> 20,
            "descriptors": len(list((server / "fd").iterdir())),
            "log in MiB": Path("s.db-wal").stat().st_size >> 20,
            "store in MiB": Path("s.db").stat().st_size >> 20,
        }

    def apply_load(self):
        samples = []
        with ThreadPoolExecutor(8) as pool:
            jobs = [(1 / POSTS_PER_SECOND, self.post), (20, self.prune), (1, lambda: samples.append(self.measure()))]
            jobs += [(0, lambda target=target: self.ask(target)) for target in QUERIES]
            for job in [pool.submit(self.repeat, *job) for job in jobs]:
                job.result()
        return samples

    def check_sketches(self):
        for process in reversed(self.processes[1:]):
            process.terminate()
            assert process.wait() == 0
        run("publish", "s.db", *self.nats)
        run("collect", "centre.db", *self.nats)
        with subprocess.Popen([PROGRAM, "ingest", "clean.db", *FIELDS], stdin=subprocess.PIPE, text=True) as ingest:
            ingest.stdin.writelines(map(rows_of, range(max(0, self.posts - KEPT_MINUTES), self.posts)))
        exports = []
        for store in ["s.db", "centre.db", "clean.db"]:
            self.prune(store)
            run("check", store)
            exports.append(run("export", store, "--buckets"))
        assert all(a == b for a, b in itertools.pairwise(exports)), "the sketches differ"


def check_level(samples):
    """The first quarter fills the store. The peak of the last quarter may be only a little above that of the second."""
    size = len(samples) // 4
    for name, slack in [("memory in MiB", 50), ("descriptors", 10), ("log in MiB", 64), ("store in MiB", 20)]:
        peaks = [max(sample[name] for sample in samples[i * size : (i + 1) * size]) for i in range(4)]
        print(f"peak {name}, by quarter: {peaks}")
        assert peaks[3] <= 1.1 * peaks[1] + slack, f"the {name} keeps growing"


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        soak = Soak()
        try:
            time.sleep(2)
            samples = soak.apply_load()
            soak.check_sketches()
            print(f"{soak.posts} posts gave the sketches of one clean ingest, in the store and at the centre")
            check_level(samples)
        finally:
            for process in soak.processes:
                process.kill()
                process.wait()


if __name__ == "__main__":
    main()
