# SPDX-License-Identifier: LGPL-2.1-or-later
"""Pages that leak as Python programs do, or are mended. test_pages.py says what this must print."""

import functools
import sys
import weakref

import gi

gi.require_versions({"Gtk": "4.0", "Lapse": "1"})
from gi.repository import Gio, GLib, Gtk, Lapse

IS_MENDED = len(sys.argv) > 1

# These last as long as the application.
zoom = Gtk.Adjustment()
recent_pages = Gio.ListStore()
page_states = Lapse.WeakHashMap()
observers = Lapse.WeakSet() if IS_MENDED else set()


class Page(Gtk.Box):
    def __init__(self):
        super().__init__()
        self.button = Gtk.Button(label="Save")
        self.append(self.button)
        self.equip()

    def update(self, *arguments):
        self.queue_draw()
        return GLib.SOURCE_CONTINUE

    def close(self):
        """Only the mended program calls this."""


class MethodOnChild(Page):
    def equip(self):
        self.handler = self.button.connect("clicked", self.update)

    def close(self):
        self.button.disconnect(self.handler)


class LambdaOnController(Page):
    def equip(self):
        click = Gtk.GestureClick()
        self.add_controller(click)
        if IS_MENDED:
            click.connect("pressed", lambda gesture, *place: gesture.get_widget().update())
        else:
            click.connect("pressed", lambda gesture, *place: self.update())


class MethodOnSettings(Page):
    def equip(self):
        self.handler = zoom.connect("value-changed", self.update)

    def close(self):
        zoom.disconnect(self.handler)


class MethodAsTimeout(Page):
    def equip(self):
        self.source = GLib.timeout_add_seconds(60, self.update)

    def close(self):
        GLib.source_remove(self.source)


class InListStore(Page):
    def equip(self):
        recent_pages.append(self)

    def close(self):
        recent_pages.remove(recent_pages.find(self).position)


class InGlobalSet(Page):
    def equip(self):
        observers.add(self)


class CachedMethod(Page):
    def equip(self):
        self.get_title()

    def get_title(self):
        return self.button.get_label().upper()

    if not IS_MENDED:
        get_title = functools.lru_cache(get_title)


class ValueOwnsKey(Page):
    def equip(self):
        page_states[self] = {"page": weakref.ref(self) if IS_MENDED else self}


def await_frame(widget):
    clock = widget.get_frame_clock()
    frame = clock.get_frame_counter()

    widget.queue_draw()
    while clock.get_frame_counter() == frame:
        GLib.MainContext.default().iteration(True)


def open_and_close_pages(box, watcher):
    pages = [kind() for kind in Page.__subclasses__()]

    for page in pages:
        box.append(page)
        page.button.grab_focus()
    await_frame(box)

    for page in pages:
        watcher.expect_death(page, type(page).__name__)
        box.remove(page)
        if IS_MENDED:
            page.close()


def main():
    watcher = Lapse.LeakWatcher(grace=GLib.TIME_SPAN_SECOND // 2)
    box = Gtk.Box(orientation=Gtk.Orientation.VERTICAL)
    window = Gtk.Window(child=box)
    leaks = []

    watcher.connect("leaked", lambda watcher, leak: leaks.append(leak))
    window.present()

    for _ in range(100 if IS_MENDED else 1):
        open_and_close_pages(box, watcher)
    await_frame(box)

    # The window lives on, and its report comes after all others.
    watcher.expect_death(window)
    while not leaks or leaks[-1].props.description is not None:
        GLib.MainContext.default().iteration(True)

    for leak in leaks[:-1]:
        leak.dissect()
        print(leak)


main()
