# SPDX-License-Identifier: LGPL-2.1-or-later
"""Scrolls the window of grid.py, and says what happens. test_grid.py has the terms."""

import os
import sys
from pathlib import Path
from typing import Any

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).parents[1]))
from grid import decode, make_cache, make_grid, make_window  # type: ignore

from gi.repository import GLib, Gtk


def say(*words: str) -> None:
    """In one write, since the workers speak too."""
    os.write(1, (" ".join(words) + "\n").encode())


def say_and_decode(key: Any, cancellable: Any) -> Any:
    say("decode", key[0].get_basename())
    return decode(key, cancellable)


def draw_frame() -> None:
    clock, painted = window.get_frame_clock(), []
    handler = clock.connect("after-paint", lambda _: painted.append(True))
    window.queue_draw()
    while not painted:
        GLib.MainContext.default().iteration(True)
    clock.disconnect(handler)


def draw_until_quiet() -> None:
    quiet = 0
    while quiet < 3:
        draw_frame()
        statistics = cache.get_statistics()
        quiet = 0 if statistics.running_loads + statistics.waiting_loads > 0 else quiet + 1


def get_shown_cells() -> list[Any]:
    return [cell for cell in grid if cell.get_mapped()]


def name_cell(cell: Any) -> str:
    value = cell.get_first_child().slot.value
    return "-" if value is None else str(cache.get_keys_for_value(value)[0][0].get_basename())


Gtk.init()
cache = make_cache()
cache.set_thread_loader(say_and_decode)
grid = make_grid(Path(sys.argv[1]), cache)
window = make_window(grid)
window.present()
draw_until_quiet()

for place in sys.argv[2:]:
    adjustment = grid.get_vadjustment().props
    adjustment.value = float(place.lstrip("~")) * (adjustment.upper - adjustment.page_size)
    draw_frame()
    # After its first long jump, GTK 4.8's grid maps no cell until it moves again.
    if not get_shown_cells():
        adjustment.value += 1
    if not place.startswith("~"):
        draw_until_quiet()
    say("screen", *map(name_cell, get_shown_cells()))

window.destroy()
