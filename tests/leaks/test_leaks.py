# SPDX-License-Identifier: LGPL-2.1-or-later
"""The leak watcher beside Python's collector, and the paths that it gives as hints."""

import functools
import gc
import os
import sys
import threading
import unittest

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../bindings/python"))
from support import BARE, Gio, GLib, GObject, Lapse, Worker, iterate_until, main, named

kept = {}


class Page(GObject.Object):
    def update(self, *arguments):
        return GLib.SOURCE_CONTINUE


class Case(unittest.TestCase):
    def setUp(self):
        self.watcher = Lapse.LeakWatcher()
        self.addCleanup(kept.clear)

    def watch(self, item=None):
        item = Page() if item is None else item
        self.watcher.expect_death(item, None)
        return item

    def assert_hints(self, *patterns):
        (leak,) = self.watcher.check()
        self.assertEqual(len(leak.props.hints), len(patterns), leak.props.hints)
        for hint, pattern in zip(leak.props.hints, patterns):
            self.assertRegex(hint, pattern)


class Collections(Case):
    def watch_chain(self):
        """Makes garbage that takes a collection for each store."""
        held = self.watch()
        for _ in range(10):
            held.cycle = held
            store = Gio.ListStore()
            store.append(held)
            held = store

    def test_garbage_is_no_leak_even_with_the_collector_off(self):
        gc.disable()
        self.addCleanup(gc.enable)
        self.watch_chain()
        self.assertEqual(self.watcher.check(), [])
        self.assertFalse(gc.isenabled())

    def test_signal_passes_over_garbage(self):
        leaks = []
        self.watcher.props.grace = 0
        self.watcher.connect("leaked", lambda watcher, leak: leaks.append(leak))
        self.watch_chain()
        kept["job"] = self.watch(Gio.Cancellable())
        kept["job"].run_dispose()

        iterate_until(lambda: leaks)
        self.assertEqual([(leak.props.type_name, leak.props.disposed) for leak in leaks],
                         [("GCancellable", True)])

    def test_report_keeps_nothing_alive(self):
        page = self.watch()
        (leak,) = self.watcher.check()
        del page
        self.assertEqual(self.watcher.check(), [])

    def test_only_gobjects_are_watched(self):
        for item in None, object(), "text":
            self.assertRaises(TypeError, self.watcher.expect_death, item, None)


class Paths(Case):
    def test_global(self):
        kept["pages"] = [None, self.watch()]
        self.assert_hints("^It is held by item 1 of a list, held by the value for 'pages' in a "
                          "dict, held by the global __main__.kept$")

    def test_wrapper_with_no_state(self):
        kept[7] = self.watch(Gio.Cancellable())
        self.assert_hints("^It is held by the value for 7 in a dict")

    def test_closure(self):
        def capture(page):
            kept["callback"] = lambda: page

        capture(self.watch())
        line = capture.__code__.co_firstlineno + 1
        self.assert_hints(rf"the variable page in the function \S*<lambda> \(.*leaks.py:{line}\)")

    def test_source(self):
        self.addCleanup(GLib.source_remove, GLib.timeout_add_seconds(3600, self.watch().update))
        self.assert_hints(r"the method Page.update \(.*\), held by C code, as a handler")

    def test_argument_of_a_partial(self):
        kept["call"] = functools.partial(print, self.watch())
        self.assert_hints("^It is held by an argument of a partial of")

    def test_attribute_and_slot(self):
        class Slotted:
            __slots__ = ["owner"]

        kept["slotted"] = Slotted()
        kept["slotted"].owner = named(self.watch())
        self.assert_hints("the attribute name of an Object, held by the attribute owner of a Slot")

    def test_local_variable(self):
        page = self.watch()
        self.assert_hints("^It is held by the variable page of the running function .*test_local")
        del page

    def test_frame_of_an_exception(self):
        def fail(page):
            raise ValueError

        try:
            fail(self.watch())
        except ValueError as error:
            kept["error"] = error
        self.assert_hints(r"^It is held by a frame of \S*fail .* a ValueError")

    def test_own_cycles_are_not_blamed_for_a_holder_in_c(self):
        def store_page():
            page = self.watch()
            page.cycle = [page]
            page.connect("notify", page.update)
            kept["store"] = Gio.ListStore()
            kept["store"].append(page)

        store_page()
        self.assert_hints()

    def test_dissection_does_not_blame_them_either(self):
        self.test_own_cycles_are_not_blamed_for_a_holder_in_c()
        (leak,) = self.watcher.check()
        leak.dissect()
        self.assertEqual(leak.props.hints, [])

    def test_own_cycles_are_not_blamed_for_a_global(self):
        kept["page"] = self.watch()
        kept["page"].cycle = [kept["page"]]
        kept["page"].connect("notify", kept["page"].update)
        self.assert_hints("^It is held by the value for 'page'")

    def test_no_code_of_the_program_runs(self):
        class Hostile:
            def __getattribute__(self, name):
                calls.append(name)

            __repr__ = __bool__ = __len__ = lambda self: calls.append("special")

        calls = []
        holder = Hostile()
        holder.page = self.watch()
        kept[holder] = None
        del holder
        self.assert_hints("the attribute page of a Hostile, held by a key of a dict")
        self.assertEqual(calls, [])

    def test_odd_text(self):
        globals()["odd\n\0\udc80"] = self.watch()
        self.addCleanup(globals().pop, "odd\n\0\udc80")
        self.assert_hints(r"the global __main__.odd \\x00\\udc80$")

    def test_frozen_objects_do_not_pass_for_c(self):
        kept["callbacks"] = []
        gc.freeze()
        self.addCleanup(gc.unfreeze)
        kept["callbacks"].append(self.watch().update)
        self.assert_hints()

    def test_other_threads_go_on(self):
        def churn():
            while not stop.is_set():
                tuple([number] for number in range(100))

        stop = threading.Event()
        worker = Worker(churn)
        kept["page"] = self.watch()
        try:
            for _ in range(5):
                self.assert_hints("the global __main__.kept$")
        finally:
            stop.set()
        worker.result()

    def test_many(self):
        kept["pages"] = [self.watch() for _ in range(20_000)]
        leaks = self.watcher.check()
        self.assertEqual(len(leaks), 20_000)
        self.assertRegex(leaks[-1].props.hints[0], "^It is held by item 19999 of a list")


class With(unittest.TestCase):
    def test_waits_for_the_main_loop(self):
        store = Gio.ListStore()
        with Lapse.LeakWatcher() as watcher:
            store.append(Page())
            watcher.expect_death(store[0])
            GLib.idle_add(store.remove_all)
        self.assertEqual(len(store), 0)

    def test_raises_with_the_hints(self):
        with self.assertRaisesRegex(AssertionError, r"\(inbox\) is still alive.*\n.*variable page"):
            with Lapse.LeakWatcher(grace=0) as watcher:
                page = Page()
                watcher.expect_death(page, "inbox")

    def test_other_exception_comes_first(self):
        with self.assertRaises(KeyError), Lapse.LeakWatcher() as watcher:
            watcher.expect_death(watcher)
            raise KeyError


if BARE:
    del Paths, With

main()
