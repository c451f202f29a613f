#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fills a folder with 1,500 numbered pictures, of which every tenth is corrupt.

Usage: pictures.py FOLDER
"""

import colorsys
import struct
import sys
import zlib
from pathlib import Path

COUNT = 1500
WIDTH, HEIGHT = 256, 192


def is_corrupt(number: int) -> bool:
    return number % 10 == 7


def chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack('>I', len(data)) + kind + data + struct.pack('>I', zlib.crc32(kind + data))


def draw(number: int) -> bytes:
    """A PNG in one colour. A corrupt one has a good header, so that only decoding it tells."""
    colour = bytes(round(255 * part) for part in colorsys.hsv_to_rgb(number / 37 % 1, 0.6, 0.9))
    header = struct.pack('>IIBBBBB', WIDTH, HEIGHT, 8, 3, 0, 0, 0)
    row_filter = 99 if is_corrupt(number) else 0
    rows = zlib.compress(bytes([row_filter, *bytes(WIDTH)]) * HEIGHT)
    return b''.join([b'\x89PNG\r\n\x1a\n', chunk(b'IHDR', header), chunk(b'PLTE', colour),
                     chunk(b'IDAT', rows), chunk(b'IEND', b'')])


def fill(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(COUNT):
        (folder / f'{number:04}.png').write_bytes(draw(number))


if __name__ == '__main__':
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    fill(Path(sys.argv[1]))
