# SPDX-License-Identifier: LGPL-2.1-or-later
"""Prints what each operation costs in Python, beside weakref's containers, measured in one run."""

import gc
import random
import statistics
import time
import weakref

import gi

gi.require_version("Lapse", "1")
from gi.module import get_introspection_module
from gi.repository import GObject, Lapse

ENTRIES = 10_000
ROUNDS = 15

NAMES = [f"thumbnail-{number}" for number in range(ENTRIES)]
OBJECTS = [GObject.Object() for _ in range(ENTRIES)]


def hit(table, keys):
    for key in keys:
        table[key]


def miss(table, keys):
    for _ in keys:
        table.get("absent")


def contains(table, keys):
    for key in keys:
        key in table


def replace(table, keys):
    for key, value in zip(keys, OBJECTS):
        table[key] = value


def churn(table, keys):
    for _ in keys:
        table["brief"] = GObject.Object()


def iterate(table, keys):
    for _ in table.items():
        pass


def hit_without_overrides(table, keys):
    lookup = get_introspection_module("Lapse").Cache.lookup
    for key in keys:
        lookup(table, key)


def compare(title, work, keys, kinds=(Lapse.Cache, weakref.WeakValueDictionary), their_work=None):
    """The two sides take turns, so that a change in the machine's load reaches both."""
    sides = [
        (function, kind(zip(keys, OBJECTS)), [])
        for function, kind in zip((work, their_work or work), kinds)
    ]
    order = random.Random(1).sample(keys, len(keys))

    for _ in range(ROUNDS):
        for function, table, times in sides:
            start = time.process_time_ns()
            function(table, order)
            times.append((time.process_time_ns() - start) / ENTRIES)

    ours, theirs = (statistics.median(times) for _, _, times in sides)
    print(f"| {title:<40} | {ours:>9.0f} | {theirs:>11.0f} | {ours / theirs:>5.1f}× |")


def main():
    gc.disable()
    print(f"Medians of {ROUNDS} rounds over {ENTRIES:,} entries, in processor time.\n")
    print(f"| {'Operation':<40} | Lapse, ns | weakref, ns | Ratio  |")
    print(f"|{'-' * 42}|----------:|------------:|-------:|")

    compare("Hit, str key", hit, NAMES)
    compare("Hit, str key, without the overrides", hit_without_overrides, NAMES, their_work=hit)
    compare("Hit, int key", hit, range(ENTRIES))
    compare("Hit, tuple key", hit, [(name, 128) for name in NAMES])
    compare("Miss", miss, NAMES)
    compare("Membership", contains, NAMES)
    compare("Replace", replace, NAMES)
    compare("Create, insert and drop a value", churn, NAMES)
    compare("Iterate, for each entry", iterate, NAMES)
    compare(
        "WeakHashMap hit, to WeakKeyDictionary",
        hit,
        [GObject.Object() for _ in range(ENTRIES)],
        (Lapse.WeakHashMap, weakref.WeakKeyDictionary),
    )


if __name__ == "__main__":
    main()
