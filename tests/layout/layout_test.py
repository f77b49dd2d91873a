"""Checks which folder includes which, against the table in docs/internals/architecture.md."""

import graphlib
import re
import unittest
from pathlib import Path, PurePosixPath

ROOT = Path(__file__).resolve().parents[2]

# What each layer may include. It may also include whatever those layers may, unless NEVER says otherwise.
MAY_INCLUDE = {
    "util": [],
    "simd": [],
    "core": ["simd", "util"],
    "core/algorithms": ["core"],
    "ingest/calendar": ["core"],
    "ingest": ["ingest/calendar"],
    "ingest/report": ["ingest"],
    "ingest/store": ["ingest"],
    "ingest/engine": ["ingest/report", "ingest/store"],
    "ingest/readers": ["ingest"],
    "tasks": ["ingest/engine", "ingest/readers", "core/algorithms"],
    "app": ["tasks"],
    "bindings/c": ["tasks"],
    "bindings/python": ["tasks"],
}
NEVER = {"app": {"ingest/engine", "simd"}}
# An engine's destructor has no other way to say that it lost events.
MAY_PRINT = {"ingest/engine/engine.cc"}

# The folders under tests/ that mirror no source folder.
OTHER_TEST_FOLDERS = {"docs", "fuzz", "golden", "interop", "layout", "package", "soak", "support"}

INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<(headcount/[^>]+)>)', re.MULTILINE)
# A container's log has the words stdout and stderr, which are no calls when they are in a string or a comment.
TEXT = re.compile(r'"std(?:out|err) ?"|//.*')
PRINTING = re.compile(
    r"\b(stdout|stderr|STDOUT_FILENO|STDERR_FILENO|w?cout|w?cerr|w?clog|iostream)\b"
    r"|\b(v?f?printf|f?puts|putchar|perror|fmt::print)\("
)


def read_sources():
    tops = {layer.split("/")[0] for layer in MAY_INCLUDE}
    paths = [path for top in tops for path in (ROOT / top).rglob("*") if {".h", ".cc"} & set(path.suffixes)]
    return {path.relative_to(ROOT).as_posix(): path.read_text() for path in paths}


def folder_of(path):
    """A public header belongs to the folder that holds its include/ folder."""
    return str(PurePosixPath(path).parent).removesuffix("/include/headcount")


def layer_of(path):
    return max((layer for layer in MAY_INCLUDE if path.startswith(layer + "/")), key=len)


def reachable_from(layer):
    return {layer}.union(*(reachable_from(lower) for lower in MAY_INCLUDE[layer]))


def faults_in(sources):
    faults = []
    public = {"headcount/" + PurePosixPath(path).name: path for path in sources if "/include/headcount/" in path}
    folder_graph = {}
    for path, text in sorted(sources.items()):
        layer, folder = layer_of(path), folder_of(path)
        if layer == "ingest" and folder != "ingest":
            faults.append(f"{path} is in a folder that the table does not have")
        if layer != "app" and path not in MAY_PRINT and (printing := PRINTING.search(TEXT.sub("", text))):
            faults.append(f"{path} names {printing[0]}, but only app/ may print")
        for quoted, angled in INCLUDE.findall(text):
            target = quoted or public.get(angled)
            if target not in sources:
                faults.append(f"{path} includes {quoted or angled}, which is not a path from the project's root")
            elif quoted and (path in public.values() or target in public.values()):
                faults.append(f"{path} includes {quoted}; public headers include, and are included, as <headcount/...>")
            elif layer_of(target) not in reachable_from(layer) - NEVER.get(layer, set()):
                faults.append(f"{path} includes {target}, but {layer}/ may not include {layer_of(target)}/")
            elif folder_of(target) != folder:
                folder_graph.setdefault(folder, set()).add(folder_of(target))
    try:
        graphlib.TopologicalSorter(folder_graph).prepare()
    except graphlib.CycleError as error:
        faults.append("these folders include each other: " + ", ".join(sorted(set(error.args[1]))))
    return faults


class Layout(unittest.TestCase):
    sources = read_sources()

    def test_the_source_follows_the_table(self):
        self.assertGreater(len(self.sources), 200)
        self.assertEqual(faults_in(self.sources), [])

    def test_each_kind_of_fault_is_found(self):
        for path, line, fault in [
            ("util/x.h", "#include <headcount/error.h>", "util/ may not include core/"),
            ("core/x.cc", '#include "ingest/snapshot.h"', "core/ may not include ingest/"),
            ("ingest/x.cc", '#include "ingest/store/store.h"', "ingest/ may not include ingest/store/"),
            ("ingest/report/x.cc", '#include "ingest/store/store.h"', "may not include ingest/store/"),
            ("ingest/store/x.cc", '#include "ingest/report/report.h"', "may not include ingest/report/"),
            (
                "ingest/readers/bytes/x.cc",
                '#include "ingest/engine/sealing/sealer.h"',
                "may not include ingest/engine/",
            ),
            ("tasks/x.cc", '#include "app/console/messages.h"', "tasks/ may not include app/"),
            ("app/x.cc", '#include "ingest/engine/sealing/sealer.h"', "app/ may not include ingest/engine/"),
            ("app/serve/x.cc", '#include "simd/hash.h"', "app/ may not include simd/"),
            ("core/x.cc", '#include "scheme.h"', "not a path from the project's root"),
            ("core/include/headcount/x.h", '#include "core/scheme.h"', "public headers"),
            ("app/flags/x.cc", '#include "app/commands/command.h"', "include each other"),
            ("ingest/other/x.cc", "", "a folder that the table does not have"),
            ("tasks/x.cc", "std::cerr << 1;", "only app/ may print"),
        ]:
            with self.subTest(path=path, line=line):
                (found,) = faults_in(self.sources | {path: line})
                self.assertIn(fault, found)

    def test_the_tests_folders_mirror_the_sources(self):
        tests = ROOT / "tests"
        folders = {path.parent.relative_to(tests) for path in tests.rglob("*_test.*") if path.suffix in (".cc", ".py")}
        strays = [name for name in folders if name.parts[0] not in OTHER_TEST_FOLDERS and not (ROOT / name).is_dir()]
        self.assertEqual(strays, [])

    def test_every_folder_of_tests_is_built(self):
        words = set(re.findall(r"[\w/]+", (ROOT / "tests/CMakeLists.txt").read_text()))
        folders = {path.parent.relative_to(ROOT / "tests").as_posix() for path in ROOT.glob("tests/**/*_test.cc")}
        self.assertEqual(folders - words, set())


if __name__ == "__main__":
    unittest.main()
