#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Jumps through 1,500 pictures in a grid demo's window, and judges what it decoded.

Usage: test_grid.py DRIVER...

The driver gets a folder and then places to scroll to, from 0 to 1. It stays at each until all its
loads are over, or for one frame if the place starts with "~". It prints:

    decode NAME      when the demo's loader starts on a file
    screen NAME...   when it leaves a place: the cells on the screen, with "-" for an empty one
"""

import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.dont_write_bytecode = True
import pictures  # noqa: E402

# The jumps come back to where they have been. The rush is through a part that they do not see.
JUMPS = ['0', '0.5', '0.2', '1', '0.21', '0.4', '0', '0.5', '0.1', '1', '0.3', '0.2']
RUSH = [f'~{0.6 + step / 100}' for step in range(30)]
PLACES = JUMPS + RUSH + ['0']


def drive(command: list[str]) -> list[tuple[list[int], list[int | None]]]:
    """For each place, what was decoded there and what its cells showed."""
    with tempfile.TemporaryDirectory() as folder:
        pictures.fill(Path(folder))
        output = subprocess.run([*command, folder, *PLACES], check=True, text=True,
                                stdout=subprocess.PIPE).stdout

    stays = []
    decoded = []
    for word, *names in map(str.split, output.splitlines()):
        if word == 'decode':
            decoded.append(int(Path(names[0]).stem))
        else:
            stays.append((decoded, [None if n == '-' else int(Path(n).stem) for n in names]))
            decoded = []
    assert len(stays) == len(PLACES), output
    return stays


def numbers_of(cells: list[int | None]) -> range:
    """The files that a screen stands for, going by its first picture."""
    first = next(number - index for index, number in enumerate(cells) if number is not None)
    return range(first, first + len(cells))


def main(command: list[str]) -> bool:
    stays = drive(command)
    jumps = stays[:len(JUMPS)]
    screens = [cells for _, cells in jumps + stays[-1:]]
    shown = {number for cells in screens for number in numbers_of(cells)}
    corrupt = set(filter(pictures.is_corrupt, shown))
    attempts = Counter(number for decoded, _ in jumps for number in decoded)
    rushed = sum(len(decoded) for decoded, _ in stays[len(JUMPS):])
    passed = sum(len(cells) for _, cells in stays[len(JUMPS):-1])

    results = {
        'a screen has some dozens of cells, and the jumps reach both ends':
            all(10 <= len(cells) <= 60 for cells in screens) and {0, pictures.COUNT - 1} <= shown,
        'each cell has its own picture, or none if that is corrupt':
            all(cells == [None if pictures.is_corrupt(n) else n for n in numbers_of(cells)]
                for cells in screens),
        'little more is decoded than was shown':
            len(shown) <= attempts.total() <= 1.2 * len(shown),
        'each corrupt file is tried once':
            len(corrupt) > 10 and all(attempts[number] == 1 for number in corrupt),
        'a rush decodes no more than it passes, and nothing behind it':
            rushed <= passed and not set(stays[-1][0]) & shown and len(stays[-1][0]) < 10,
    }

    print(f'1..{len(results)}')
    print(f'# jumps: {len(shown)} shown, {attempts.total()} decodes, '
          f'{sum(attempts[number] for number in corrupt)} of them at {len(corrupt)} corrupt files')
    print(f'# rush: {passed} passed, {rushed} decodes')
    for index, (name, holds) in enumerate(results.items(), 1):
        print('ok' if holds else 'not ok', index, name)
    return all(results.values())


if __name__ == '__main__':
    sys.exit(0 if main(sys.argv[1:]) else 1)
