"""Debian's redis-server, on loopback."""

import tempfile

import support
from support import KINDS, SERVERS, run


class Redis(support.SystemTest):
    system = "redis"

    @classmethod
    def setUpClass(cls):
        cls.port = str(support.free_port())
        folder = cls.enterClassContext(tempfile.TemporaryDirectory())
        command = [SERVERS / "usr/bin/redis-server", "--bind", "127.0.0.1", "--port", cls.port, "--save", ""]
        support.start(cls, command, lambda: cls.ask("PING"), cwd=folder)

    @classmethod
    def ask(cls, *words, input=b""):
        return run(SERVERS / "usr/bin/redis-cli", "-e", "--raw", "-p", cls.port, *words, input=input)[:-1]

    def build(self, ids):
        commands = [["DEL", "built"], ["PFADD", "built"]]
        commands += [["PFADD", "built", *ids[first : first + 1000]] for first in range(0, len(ids), 1000)]
        wire = []
        for command in commands:
            words = [str(word).encode() for word in command]
            wire += [b"*%d\r\n" % len(words), *(b"$%d\r\n%s\r\n" % (len(word), word) for word in words)]
        self.ask("--pipe", input=b"".join(wire))
        return self.ask("GET", "built")

    def put(self, key, image):
        self.ask("-x", "SET", key, input=image)
        return key

    def registers(self, image):
        registers = self.ask("PFDEBUG", "GETREG", self.put("a", image)).split()
        self.assertEqual(len(registers), 16384)
        return b" ".join(registers)

    def unite(self, one, other):
        self.ask("PFMERGE", self.put("a", one), self.put("b", other))
        return self.ask("GET", "a")

    def count(self, image):
        return int(self.ask("PFCOUNT", self.put("a", image)))

    def test_both_directions(self):
        for kind in KINDS:
            self.exchange_all(kind, error=0.03)

    def test_both_encodings_occur_and_the_estimates_are_equal(self):
        for size, encoding in [(500, 1), (100_000, 0)]:
            image = self.build(range(size))
            store = self.store().take(image)
            self.assertEqual((image[4], store.image()[4]), (encoding, encoding))
            self.assertEqual(store.count(), self.count(image))

    def test_the_recipe(self):
        client = self.folder / "redis-cli"
        client.write_text(f'#!/bin/sh\nexec "{SERVERS}/usr/bin/redis-cli" -p {self.port} "$@"\n')
        client.chmod(0o755)
        self.follow_recipe("Redis", self.folder)
