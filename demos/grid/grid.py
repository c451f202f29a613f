#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""A folder of pictures as a grid of thumbnails. Usage: grid.py [FOLDER]"""

import sys
from datetime import timedelta
from pathlib import Path
from typing import Any

import gi

gi.require_versions({"Gdk": "4.0", "GdkPixbuf": "2.0", "Graphene": "1.0", "Gtk": "4.0"})
gi.require_version("Lapse", "1")
from gi.repository import Gdk, GdkPixbuf, Gio, GLib, Graphene, Gtk, Lapse

SIZE = 128


def decode(key: tuple[Gio.File, int], cancellable: Gio.Cancellable) -> Gdk.Texture:
    file, size = key
    stream = file.read(cancellable)
    pixbuf = GdkPixbuf.Pixbuf.new_from_stream_at_scale(stream, size, size, True, cancellable)
    return Gdk.Texture.new_for_pixbuf(pixbuf)


def make_cache() -> Lapse.Cache:
    cache = Lapse.Cache(max_retained_cost=64 << 20, max_failure_age=timedelta(hours=1))
    cache.set_cost_func(Lapse.cost_in_bytes)
    cache.set_thread_loader(decode)
    return cache


def draw_centred(texture: Gdk.Texture, widget: Gtk.Widget, snapshot: Gtk.Snapshot) -> None:
    width, height = texture.get_width(), texture.get_height()
    x, y = (widget.get_width() - width) // 2, (widget.get_height() - height) // 2
    snapshot.append_texture(texture, Graphene.Rect().init(x, y, width, height))


class Thumbnail(Gtk.Widget):
    def __init__(self, cache: Lapse.Cache) -> None:
        super().__init__(width_request=SIZE, height_request=SIZE)
        self.slot = Lapse.CacheSlot(cache)
        self.slot.connect("notify::value", lambda *_: self.queue_draw())
        self.connect("unmap", lambda _: self.slot.set_key(None))

    def set_file(self, file: Gio.File) -> None:
        self.file = file
        self.slot.key = None
        self.queue_draw()

    # A grid binds many more cells than it draws, so a cell asks only now. A hit is there at once.
    def do_snapshot(self, snapshot: Gtk.Snapshot) -> None:
        if self.slot.key is None:
            self.slot.key = (self.file, SIZE)
        if self.slot.value is not None:
            draw_centred(self.slot.value, self, snapshot)


def make_grid(folder: Path, cache: Lapse.Cache) -> Gtk.GridView:
    files = Gio.ListStore(item_type=Gio.File)
    paths = sorted(path for path in folder.iterdir() if path.is_file())
    files.splice(0, 0, [Gio.File.new_for_path(str(path)) for path in paths])

    factory = Gtk.SignalListItemFactory()
    factory.connect("setup", lambda _, cell: cell.set_child(Thumbnail(cache)))
    factory.connect("bind", lambda _, cell: cell.get_child().set_file(cell.get_item()))
    return Gtk.GridView(model=Gtk.NoSelection(model=files), factory=factory)


def make_window(grid: Gtk.GridView, **properties: Any) -> Gtk.Window:
    scroller = Gtk.ScrolledWindow(child=grid)
    return Gtk.Window(child=scroller, default_width=800, default_height=600, **properties)


def main(path: str | None = None) -> int:
    folder = Path(path or GLib.get_user_special_dir(GLib.UserDirectory.DIRECTORY_PICTURES) or ".")
    if not folder.is_dir():
        sys.exit(f"{folder} is not a folder")

    def show(application: Gtk.Application) -> None:
        grid = make_grid(folder, make_cache())
        make_window(grid, application=application, title=folder.resolve().name).present()

    application = Gtk.Application(flags=Gio.ApplicationFlags.NON_UNIQUE)
    application.connect("activate", show)
    return int(application.run([]))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
