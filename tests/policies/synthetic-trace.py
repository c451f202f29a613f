#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Print one of the synthetic traces of docs/retention.md. They are sized for a budget of 1000."""

import argparse
import itertools
import random
import sys
from collections.abc import Callable, Iterable, Iterator

REQUESTS = 200_000
FAR = 10**7  # keeps two sets of keys apart


def zipf(skew: float) -> list[int]:
    keys = range(50_000)
    return random.choices(keys, [(key + 1) ** -skew for key in keys], k=REQUESTS)


def loop(length: int) -> Iterator[int]:
    return itertools.cycle(range(length))


def moving(keys: Iterable[int], period: int) -> Iterator[int]:
    return (key + i // period * FAR for i, key in enumerate(keys))


def uniform(size: int) -> Iterator[int]:
    return (random.randrange(size) for _ in itertools.count())


def scans() -> Iterator[int]:
    return (key if i % 8000 < 5000 else FAR + i for i, key in enumerate(uniform(700)))


def recency() -> Iterator[int]:
    stack: list[int] = []
    for new_key in itertools.count():
        depth = int(random.expovariate(1 / 400))
        reuse = depth < len(stack) and random.random() < 0.9
        stack.append(stack.pop(-1 - depth) if reuse else new_key)
        yield stack[-1]


def gallery() -> Iterator[int]:
    pictures = 10_000
    position = 0
    while True:
        if random.random() < 0.05:
            position = random.choice((0, random.randrange(pictures)))
        direction = 1 if random.random() < 0.6 else -1
        for _ in range(int(random.expovariate(1 / 150))):
            position = (position + direction) % pictures
            yield position


def zipf_and_loop() -> Iterator[int]:
    looping = loop(3000)
    return (FAR + key if random.random() < 0.5 else next(looping) for key in zipf(0.9))


TRACES: dict[str, Callable[[], Iterable[int]]] = {
    "zipf-0.6": lambda: zipf(0.6),
    "zipf-1.0": lambda: zipf(1.0),
    "loop-1100": lambda: loop(1100),
    "loop-2000": lambda: loop(2000),
    "loop-10000": lambda: loop(10_000),
    "moving-loop": lambda: moving(loop(1500), 15_000),
    "zipf-and-loop": zipf_and_loop,
    "scans": scans,
    "moving-set": lambda: moving(uniform(800), 10_000),
    "moving-short-loop": lambda: moving(loop(800), 4000),
    "drift": lambda: (i // 20 + key for i, key in enumerate(uniform(800))),
    "recency": recency,
    "gallery": gallery,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=TRACES)
    trace = TRACES[parser.parse_args().name]
    random.seed(1)
    sys.stdout.writelines(f"{key}\n" for key in itertools.islice(trace(), REQUESTS))
