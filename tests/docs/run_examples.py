# SPDX-License-Identifier: LGPL-2.1-or-later

"""Runs each example in some Markdown pages as a whole program, and reports in TAP.

A block tagged "text" that directly follows an example is what the example must print.
An example that follows "<!-- from FILE -->" is not run: its lines must be in that file, in order.
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

EXAMPLE = re.compile(
    r"^(?:<!-- from (?P<source>\S+) -->\n)?"
    r"```(?P<language>c|python|js|vala)\n(?P<code>.*?)^```\n(?:\n```text\n(?P<output>.*?)^```$)?",
    re.MULTILINE | re.DOTALL,
)


def run(command, folder):
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    if result.returncode != 0:
        raise AssertionError(f"{shlex.join(command)} failed\n{result.stdout}{result.stderr}")
    return result.stdout


def compile_c(options, name, folder, warnings):
    glib = shlex.split(run(["pkg-config", "--cflags", "--libs", "gio-2.0"], folder))
    includes = [f"-I{include}" for include in options.include]
    run([*options.cc, *warnings, *includes, name, options.library, *glib, "-o", "example"], folder)
    return ["./example"]


def prepare(options, language, code, folder):
    """Returns the command that runs an example."""
    name = f"example.{language}"
    (Path(folder) / name).write_text(code)

    if language == "python":
        return [options.python, name]
    if language == "js":
        return [options.js, "-m", name]
    if language == "c":
        return compile_c(options, name, folder, ["-Wall", "-Werror"])

    vapidir = os.path.dirname(options.library)
    run([options.vala, "-C", "--fatal-warnings", f"--vapidir={vapidir}", "--pkg=lapse-1", name],
        folder)
    return compile_c(options, "example.c", folder, ["-w"])


def check_excerpt(source, code):
    rest = map(str.strip, source.read_text().splitlines())
    for line in filter(None, map(str.strip, code.splitlines())):
        if line not in rest:
            raise AssertionError(f"{source} lacks this line, or has it earlier:\n{line}")


def check(options, example):
    if example["source"] is not None:
        check_excerpt(options.project / example["source"], example["code"])
        return

    with tempfile.TemporaryDirectory() as folder:
        output = run(prepare(options, example["language"], example["code"], folder), folder)
    if example["output"] is not None and output != example["output"]:
        raise AssertionError(f"It printed\n{output}")


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cc", action="append", required=True)
    parser.add_argument("--include", action="append", required=True)
    parser.add_argument("--library", type=os.path.abspath, required=True)
    for language in ("python", "js", "vala"):
        parser.add_argument(f"--{language}", help="its tool; without it, its examples are skipped")
    parser.add_argument("project", type=Path)
    return parser.parse_args()


def main():
    options = parse_options()
    pages = [options.project / "README.md", *sorted(options.project.glob("docs/*.md"))]
    examples = [(page, example) for page in pages for example in EXAMPLE.finditer(page.read_text())]

    print(f"1..{len(examples)}")
    for number, (page, example) in enumerate(examples, 1):
        line = example.string.count("\n", 0, example.start()) + 1
        title = f"{number} {page.name}:{line}"
        if example["language"] != "c" and getattr(options, example["language"]) is None:
            print(f"ok {title} # SKIP this binding is not built")
            continue
        try:
            check(options, example)
            print(f"ok {title}")
        except (AssertionError, subprocess.TimeoutExpired) as failure:
            print(f"not ok {title}")
            print(failure, file=sys.stderr)


if __name__ == "__main__":
    main()
