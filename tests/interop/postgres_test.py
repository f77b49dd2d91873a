"""Debian's PostgreSQL 15 with postgresql-hll, on loopback."""

import os
import shutil
import tempfile
from pathlib import Path

import support
from support import SERVERS, run

BIN = "usr/lib/postgresql/15/bin"


class Postgres(support.SystemTest):
    system = "postgres"

    @classmethod
    def setUpClass(cls):
        # The server refuses to run as root. Copy it to a temporary folder, because another user may be unable to read
        # the checkout.
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        for part in ("usr/lib/postgresql", "usr/share/postgresql"):
            shutil.copytree(SERVERS / part, folder / part, ignore=shutil.ignore_patterns("bitcode", "man"))
        options = {"cwd": folder, "env": {}}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            options["user"] = "nobody"
        run(
            folder / BIN / "initdb",
            "--no-sync",
            "--auth=trust",
            "--username=postgres",
            "--encoding=UTF8",
            "--no-locale",
            "data",
            **options,
        )
        port = str(support.free_port())
        cls.variables = {
            "PGHOST": "127.0.0.1",
            "PGPORT": port,
            "PGUSER": "postgres",
            "PGTZ": "UTC",
            "PGCLIENTENCODING": "UTF8",
        }
        command = [folder / BIN / "postgres", "-D", "data", "-h", "127.0.0.1", "-p", port, "-k", "", "-c", "jit=off"]
        support.start(cls, command, lambda: cls.ask("CREATE EXTENSION hll;"), **options)

    @classmethod
    def ask(cls, script):
        return (
            run(SERVERS / BIN / "psql", "-XAtq", "-v", "ON_ERROR_STOP=1", input=script.encode(), env=cls.variables)
            .decode()
            .strip()
        )

    def value(self, expression, before=""):
        return bytes.fromhex(self.ask(f"{before}SELECT {expression};")[2:])

    def build(self, ids, column, shape="11, 5, -1, 1", seed=0):
        rows = "".join(f"{each}\n" for each in ids)
        table = f"CREATE TEMP TABLE ids (id {column}); COPY ids FROM STDIN;\n{rows}\\.\n"
        return self.value(
            f"coalesce(hll_add_agg(hll_hash_{column}(id, {seed}), {shape}), hll_empty({shape})) FROM ids", table
        )

    def registers(self, image):
        """Returns the registers. A union with an all-zero FULL value makes the server convert any encoding to FULL."""
        precision, width = image[1] % 32, image[1] // 32 + 1
        zeros = b"\x14" + image[1:3] + bytes((width << precision) // 8)
        lines = self.ask(f"SELECT hll_print('\\x{zeros.hex()}'::hll || '\\x{image.hex()}'::hll);").splitlines()
        registers = [int(value) for line in lines[1:] for value in line.split(":")[1].split()]
        self.assertEqual(len(registers), max(1 << precision, 32))
        return bytes(registers)

    def unite(self, one, other):
        return self.value(f"hll_union('\\x{one.hex()}'::hll, '\\x{other.hex()}'::hll)")

    def count(self, image):
        return float(self.ask(f"SELECT hll_cardinality('\\x{image.hex()}'::hll);"))

    def test_numbers_as_each_type(self):
        for column in ("bigint", "integer", "text"):
            self.exchange_all("integers", ["--numbers", column], column=column)

    def test_text(self):
        for kind in ("ascii", "non-ascii"):
            self.exchange_all(kind, column="text")

    def test_other_precisions_and_a_seed(self):
        for precision in (5, 17):
            for size in (3, 5000, 200_000):
                flags = ["--precision", str(precision), "--seed", "77"]
                self.exchange(range(size), flags, error=0.6, column="bigint", shape=f"{precision}, 5, -1, 1", seed=77)

    def test_every_encoding_and_width_is_read(self):
        types = set()
        for shape in ("11, 4, -1, 1", "11, 6, 0, 1", "11, 7, 1024, 0"):
            for size in (0, 20, 500, 9000):
                image = self.build(range(size), "bigint", shape)
                types.add(image[0] - 0x10)
                self.assertEqual(self.registers(self.store().take(image).image()), self.registers(image))
        self.assertEqual(types, {1, 2, 3, 4})

    def test_the_recipe(self):
        self.follow_recipe("PostgreSQL", SERVERS / BIN, **self.variables)
