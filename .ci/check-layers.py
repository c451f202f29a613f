#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: check-layers.py LIB

Checks that the library can be read from the bottom up:
- a folder includes and calls only itself and those that LIB/meson.build lists before it;
- no files include, import or call one another in a circle;
- each source file opens with a comment on its job.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

SOURCE_SUFFIXES = {".c", ".py", ".js", ".vala"}
INCLUDE = re.compile(r'^\s*#\s*include\s*["<](?:.*/)?(.+?)[">]', re.MULTILINE)
COMMENT_OR_LITERAL = re.compile(r"""/\*.*?\*/|//[^\n]*|(["'])(?:\\.|[^\\])*?\1""", re.S)
# The format puts a function's name, and the braces around its body, in the first column.
DEFINITION = re.compile(r"^(lapse_\w+) \([^;{]*\)\n\{", re.MULTILINE)
BODY = re.compile(r"^\{.*?^\}|= \{.*?\};|^#define(?:\\\n|[^\n])*", re.MULTILINE | re.S)
NAME = re.compile(r"\blapse_\w+")
SCRIPT_IMPORT = re.compile(
    r"^from \S*_lapse(?:\.(\w+) import| import ([\w, ]+))|from '\./([\w-]+)\.js'", re.MULTILINE
)
JOB = re.compile(r'SPDX-License-Identifier.*\n+(?:/\*[ \n]|// |""")[ *]*\S+ \S')

# {file: {a file that it needs: how}}
Needs = dict[Path, dict[Path, str]]


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def find_includes(paths: list[Path]) -> Needs:
    by_name = {path.name: path for path in paths}
    return {
        path: {by_name[name]: "includes" for name in INCLUDE.findall(read(path)) if name in by_name}
        for path in paths
    }


def get_unit(path: Path) -> Path:
    """A header counts as part of its C file, if it has one."""
    source = path.with_name(path.stem.removesuffix("-private") + ".c")
    return source if source.exists() else path


def find_calls(paths: list[Path]) -> Needs:
    defined: dict[Path, set[str]] = defaultdict(set)
    used: dict[Path, set[str]] = defaultdict(set)
    for path in paths:
        code = COMMENT_OR_LITERAL.sub("", read(path))
        defined[get_unit(path)].update(DEFINITION.findall(code))
        used[get_unit(path)].update(NAME.findall(" ".join(BODY.findall(code))))

    return {
        caller: {
            callee: f"calls {min(called)} in"
            for callee in defined
            if (called := names & (defined[callee] - defined[caller]))
        }
        for caller, names in used.items()
    }


def find_imports(paths: list[Path]) -> Needs:
    return {
        path: {
            path.with_stem(name): "imports"
            for match in SCRIPT_IMPORT.findall(read(path))
            for name in re.findall(r"[\w-]+", "".join(match))
        }
        for path in paths
    }


def check_order(needs: Needs, layers: list[Path]) -> Iterator[str]:
    for path, others in needs.items():
        for other, how in others.items():
            if layers.index(other.parent) > layers.index(path.parent):
                yield f"{path} {how} {other}, which is in a later layer"


def check_circles(needs: Needs) -> Iterator[str]:
    left = {path: dict(others) for path, others in needs.items()}
    while True:
        try:
            graphlib.TopologicalSorter(left).prepare()
            return
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            steps = [f"\n  {a} {left[a].pop(b)} {b}" for a, b in zip(circle, circle[1:])]
            yield f"A circle:{''.join(steps)}"


def check_jobs(paths: list[Path]) -> Iterator[str]:
    for path in paths:
        if not JOB.search(read(path)):
            yield f"{path}: no comment on its job follows the SPDX line"


def main(lib: Path) -> int:
    listing = re.search(r"^lapse_folders = \[(.*?)\]", read(lib / "meson.build"), re.M | re.S)
    if listing is None:
        sys.exit(f"{lib}/meson.build lists no folders")

    # lapse.h, at the top, includes them all.
    layers = [*(lib / name for name in re.findall(r"'(.+?)'", listing[1])), lib]
    c_files = [path for layer in layers for path in sorted(layer.glob("*.[ch]"))]
    sources = [path for path in sorted(lib.rglob("*")) if path.suffix in SOURCE_SUFFIXES]
    lone_headers = [path for path in c_files if get_unit(path).name.endswith("-private.h")]

    faults = [*check_jobs(sources + lone_headers), *check_circles(find_imports(sources))]
    for needs in find_includes(c_files), find_calls(c_files):
        faults += [*check_order(needs, layers), *check_circles(needs)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
