# SPDX-License-Identifier: LGPL-2.1-or-later
"""Soft references, pools and the monitor from Python, through the typelib's own interface."""

import sys
import threading
import traceback

import gi

gi.require_version("Lapse", "1")
from gi.repository import Gio, GLib, GObject, Lapse  # noqa: E402


class Tagged(Lapse.SoftReference):
    tag = "cover"


def tagged_object():
    """An object whose attribute makes PyGObject take a toggle reference."""
    value = GObject.Object()
    value.name = "kept"
    return value


def test_attributes_survive_until_a_trim():
    for track_use in (False, True):
        pool = Lapse.SoftPool(track_use=track_use, max_retained_cost=10)
        queue = Lapse.ReferenceQueue()
        reference = Tagged(referent=tagged_object(), queue=queue, pool=pool, cost=3)
        assert reference.get().name == "kept"
        assert reference.props.pool is pool
        assert pool.get_statistics().retained_cost == reference.props.cost == 3

        pool.trim(Lapse.Pressure.CRITICAL)
        assert reference.get() is None
        assert queue.poll().tag == "cover"


def test_object_in_a_store_survives_a_trim():
    store = Gio.ListStore()
    store.append(tagged_object())
    reference = Lapse.SoftReference.new(store[0], None)
    Lapse.trim_memory(Lapse.Pressure.CRITICAL)
    assert reference.get().name == "kept"

    store.remove_all()
    assert reference.get().name == "kept"
    Lapse.trim_memory(Lapse.Pressure.CRITICAL)
    assert reference.get() is None


def test_trim_on_a_worker_releases_on_the_main_context():
    threads = []
    value = tagged_object()
    value.weak_ref(lambda: threads.append(threading.current_thread()))
    reference = Lapse.SoftReference.new_full(value, None, Lapse.SoftPool.new(), 1)
    del value

    worker = threading.Thread(target=Lapse.trim_memory, args=(Lapse.Pressure.CRITICAL,))
    worker.start()
    worker.join()
    assert threads == []

    while not threads:
        GLib.MainContext.default().iteration(True)
    assert threads == [threading.main_thread()]
    assert reference.get() is None


def test_monitor_follows_a_source():
    class Source(GObject.Object, Gio.Initable, Gio.MemoryMonitor):
        pass

    monitor = Lapse.MemoryMonitor.get_default()
    assert isinstance(Lapse.MemoryMonitor().props.level, Lapse.Pressure)
    assert isinstance(monitor.check(), Lapse.Pressure)
    assert not Lapse.make_room(2**63)

    levels = []
    source = Source()
    monitor.connect("pressure", lambda _, level: levels.append(level))
    monitor.follow(source)
    source.emit("low-memory-warning", Gio.MemoryMonitorWarningLevel.CRITICAL)
    while not levels:
        GLib.MainContext.default().iteration(True)
    monitor.follow(None)
    assert levels == [Lapse.Pressure.CRITICAL]


if __name__ == "__main__":
    tests = [test for name, test in list(globals().items()) if name.startswith("test_")]
    print(f"1..{len(tests)}")
    for number, test in enumerate(tests, 1):
        try:
            test()
            print(f"ok {number} {test.__name__}")
        except AssertionError:
            traceback.print_exc(file=sys.stderr)
            print(f"not ok {number} {test.__name__}")
