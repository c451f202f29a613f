#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: count-tests.py TESTLOG.JSON [SUITE...]

Counts the cases of a "meson test" run, where Meson counts only programs.
Fails if a case failed, if none passed, or if none passed in one of the named suites.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path

TAP_CASE = re.compile(r"^(ok|not ok)\b(.*)$", re.MULTILINE)
TAP_DIRECTIVE = re.compile(r"#\s*(SKIP|TODO)", re.IGNORECASE)
OUTCOMES = {"OK": "passed", "EXPECTEDFAIL": "passed", "SKIP": "skipped"}


def count_cases(result: str, output: str) -> Counter[str]:
    """Counts the cases of one program. One that prints no TAP is a single case."""
    cases: Counter[str] = Counter()
    for verdict, description in TAP_CASE.findall(output):
        if TAP_DIRECTIVE.search(description):
            cases["skipped"] += 1
        else:
            cases["passed" if verdict == "ok" else "failed"] += 1

    # A crash, a time-out or a leak report prints no "not ok".
    outcome = OUTCOMES.get(result, "failed")
    if not cases or (outcome == "failed" and not cases["failed"]):
        cases[outcome] += 1
    return cases


def main(log: Path, required_suites: list[str]) -> int:
    total: Counter[str] = Counter()
    passing_suites: set[str] = set()
    for line in log.read_text(encoding="utf-8").splitlines() if log.exists() else []:
        program = json.loads(line)
        cases = count_cases(program["result"], program.get("stdout") or "")
        total += cases
        # Meson puts the suites before a test's name, with punctuation that varies by version.
        if cases["passed"]:
            passing_suites.update(re.split(r"[ :+/]+", program["name"])[:-1])

    for suite in required_suites:
        if suite not in passing_suites:
            print(f"No test of the {suite} suite passed.")
            total["failed"] += 1

    # Skips get a line of their own, so that the closing line always has one form.
    if total["skipped"]:
        print(f"Skipped cases: {total['skipped']}")
    print(f"{total['passed']} passed, {total['failed']} failed")
    return 1 if total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
