# SPDX-License-Identifier: LGPL-2.1-or-later
"""Loaders as Python functions, their exceptions, and slots."""

import asyncio
import functools
import threading
import traceback
import unittest
import weakref
from datetime import timedelta
from pathlib import Path

from support import (
    Gio,
    GLib,
    Lapse,
    Worker,
    await_misses,
    iterate_until,
    load_async,
    main,
    named,
    run_script,
)


def throw(error):
    raise error


class BlockingTest(unittest.TestCase):
    def setUp(self):
        self.cache = Lapse.Cache(max_retained_cost=10)

    def test_loader_gets_what_it_requires(self):
        load = self.cache.lookup_or_load
        self.assertEqual(load(1, lambda: named("plain")).name, "plain")
        self.assertEqual(load(2, lambda name="default": named(name)).name, "default")
        self.assertIsInstance(load(3, named).name, Gio.Cancellable)
        self.assertIsInstance(load(4, Gio.ListStore), Gio.ListStore)

    def test_statistics_count_each_call_once(self):
        self.cache.set_cost_func(lambda value: 4)
        for _ in range(3):
            self.cache.lookup_or_load("key", Gio.ListStore)
        counts = self.cache.get_statistics()
        self.assertEqual((counts.misses, counts.retained_hits, counts.retained_cost), (1, 2, 4))

    def test_cost_function_runs_once_a_load(self):
        asked = []
        self.cache.set_cost_func(lambda value: asked.append(type(value)) or 1)
        self.cache.lookup_or_load(1, Gio.ListStore)
        self.cache.lookup_or_load(2, Lapse.Box)
        self.assertEqual(asked, [Gio.ListStore, Lapse.Box])

    def test_cancelled(self):
        cancellable = Gio.Cancellable()
        cancellable.cancel()
        self.assertRaises(GLib.Error, self.cache.lookup_or_load, 1, Gio.ListStore, cancellable)
        self.assertNotIn(1, self.cache)

    def test_exception_reaches_its_caller(self):
        for failure in (KeyError("a\0\ud800"), GLib.Error("broken", "test", 1), SystemExit(3)):
            with self.assertRaises(BaseException) as caught:
                self.cache.lookup_or_load("key", lambda: throw(failure))
            self.assertIs(caught.exception, failure)
            self.assertIsNone(failure.__context__)
        self.assertEqual(self.cache.get_statistics().failed_loads, 3)

    def test_exception_reaches_all_who_wait(self):
        failure = OSError("broken")

        def load():
            await_misses(self.cache, 8)
            raise failure

        workers = [Worker(self.cache.lookup_or_load, ("key", 1), load) for _ in range(8)]
        self.assertEqual([worker.error() for worker in workers], [failure] * 8)

    def test_exception_reaches_those_who_spell_the_key_otherwise(self):
        for cache, keys in [
            (self.cache, [b"a", GLib.Bytes(b"a")]),
            (Lapse.Cache(key_type=float), [1, 1.0]),
        ]:
            failure = OSError("broken")

            def load():
                await_misses(cache, 2)
                raise failure

            workers = [Worker(cache.lookup_or_load, key, load) for key in keys]
            self.assertEqual([worker.error() for worker in workers], [failure] * 2)

    def test_exit_is_not_passed_to_others(self):
        outcomes = []

        def load_from_a_nested_loop():
            GLib.idle_add(load_async, self.cache, "key", outcomes)
            iterate_until(lambda: self.cache.get_statistics().misses == 2)
            raise SystemExit(3)

        self.assertRaises(SystemExit, self.cache.lookup_or_load, "key", load_from_a_nested_loop)
        iterate_until(lambda: outcomes)
        self.assertEqual(outcomes[0].message, "SystemExit: 3")

    def test_cost_function_raises(self):
        self.cache.set_cost_func(lambda value: 1 / 0)
        self.assertRaises(ZeroDivisionError, self.cache.lookup_or_load, "key", Gio.ListStore)
        self.assertEqual(self.cache, {})


class AsynchronousTest(unittest.TestCase):
    def setUp(self):
        self.cache = Lapse.Cache()

    def load(self, loader, count=1):
        outcomes = []
        self.cache.set_loader(loader)
        for _ in range(count):
            load_async(self.cache, ("key", 1), outcomes)
        iterate_until(lambda: len(outcomes) == count)
        return outcomes

    def test_loader_returns(self):
        self.assertEqual(self.load(lambda request: named(request.key))[0].name, ("key", 1))

    def test_loader_answers_later(self):
        outcomes = self.load(lambda request: GLib.idle_add(request.return_value, named("later")), 2)
        self.assertEqual([value.name for value in outcomes], ["later"] * 2)

    def test_each_caller_gets_its_own_loads_exception(self):
        failures = [ValueError(), ValueError()]
        left = iter(failures)
        self.assertEqual(self.load(lambda request: throw(next(left)), 2), failures)

    def test_later_exception_reaches_all(self):
        failure = ValueError()
        outcomes = self.load(lambda request: Worker(request.return_error, failure), 3)
        self.assertEqual(outcomes, [failure] * 3)

    def test_answer_that_is_no_object(self):
        (error,) = self.load(lambda request: request.return_value([1]))
        self.assertIsInstance(error, TypeError)

    def test_second_answer(self):
        def loader(request):
            request.return_value(named("first"))
            self.assertRaises(RuntimeError, request.return_error, ValueError())

        self.assertEqual(self.load(loader)[0].name, "first")

    def test_coroutine_loader(self):
        outcomes, cancelled, cancellable = [], [], Gio.Cancellable()

        async def loader(request):
            await asyncio.sleep(0)
            if request.key == "endless":
                try:
                    cancellable.cancel()
                    await asyncio.Event().wait()
                finally:
                    cancelled.append(request.key)
            return named(1 // request.key)

        async def ask():
            load_async(self.cache, 1, outcomes)
            load_async(self.cache, 0, outcomes)
            load_async(self.cache, "endless", outcomes, cancellable)
            while len(outcomes) < 3 or not cancelled:
                GLib.MainContext.default().iteration(False)
                await asyncio.sleep(0)

        self.assertRegex(str(self.load(loader)[0]), "needs a running asyncio")
        asyncio.run(ask())
        self.assertCountEqual(map(type, outcomes), [type(named(1)), ZeroDivisionError, GLib.Error])

    def test_no_loader(self):
        self.assertEqual(self.load(None)[0].code, Lapse.Error.NO_LOADER)

    def test_callback_is_optional(self):
        value = named("value")
        self.cache.set_loader(lambda request: value)
        self.cache.load_async("key")
        self.assertIs(self.cache["key"], value)

    def test_loader_does_not_keep_the_cache(self):
        self.cache.set_cost_func(lambda value: 1)
        self.load(lambda request: named("value"))
        gone = self.cache.weak_ref()
        del self.cache
        self.assertIsNone(gone())


class WorkerTest(unittest.TestCase):
    def setUp(self):
        self.cache = Lapse.Cache(max_failure_age=timedelta(hours=1), max_running_loads=1)

    def load(self, key):
        outcomes = []
        load_async(self.cache, key, outcomes)
        iterate_until(lambda: outcomes)
        return outcomes.pop()

    def test_loader_gets_what_it_takes(self):
        self.cache.set_thread_loader(lambda key: named((key, threading.get_ident())))
        key, thread = self.load((Path("a"), 1)).name
        self.assertEqual(key, (Path("a"), 1))
        self.assertNotEqual(thread, threading.get_ident())

        self.cache.set_thread_loader(lambda *arguments: named(arguments), "data")
        self.assertEqual(list(map(type, self.load(1).name)), [int, Gio.Cancellable, str])

    def test_bad_answers(self):
        self.cache.set_thread_loader(lambda key: key)
        self.assertRegex(str(self.load("no object")), "Lapse.Box")
        self.assertEqual(self.load(None).code, Lapse.Error.NO_VALUE)

    def test_exception_is_remembered_until_the_key_is_removed(self):
        for setter in (self.cache.set_thread_loader, self.cache.set_loader):
            setter(lambda _: throw(OSError()))
            failure = self.load("key")
            self.assertIsInstance(failure, OSError)
            self.assertIs(self.load("key"), failure)
            self.assertIs(Worker(self.cache.lookup_or_load, "key", Gio.ListStore).error(), failure)
            self.cache.remove("key")
            self.assertIsNot(self.load("key"), failure)
            self.cache.clear()

    def test_remembered_exception_keeps_no_variables_and_does_not_grow(self):
        def decode(key):
            data = frozenset([key])
            held.append(weakref.ref(data))
            raise OSError

        held = []
        self.cache.set_thread_loader(decode)
        depths = {len(traceback.extract_tb(self.load("key").__traceback__)) for _ in range(5)}
        self.assertEqual((len(depths), [data() for data in held]), (1, [None]))

    def test_loads_start_by_priority(self):
        requests = []
        self.cache.set_loader(requests.append)
        for key, priority in [("first", 0), ("late", 5), ("urgent", -5)]:
            self.cache.load_with_priority_async(key, priority)
        for key in ("first", "urgent", "late"):
            iterate_until(lambda: requests)
            self.assertEqual(requests[0].key, key)
            requests.pop().return_value(named(key))

    def test_forked_child_loads_for_itself(self):
        process = run_script("""
            import warnings
            warnings.simplefilter("ignore", DeprecationWarning)
            cache, started = Lapse.Cache(), threading.Event()
            Worker(cache.lookup_or_load, "key", lambda: started.set() or threading.Event().wait())
            started.wait()
            if os.fork() == 0:
                os._exit(cache.lookup_or_load("key", lambda: named(7)).name)
            print(os.waitstatus_to_exitcode(os.wait()[1]))
        """)
        self.assertEqual((process.stdout, process.stderr), ("7\n", ""))


class SlotTest(unittest.TestCase):
    def setUp(self):
        self.cache, self.requests = Lapse.Cache(max_failure_age=timedelta(hours=1)), []
        self.cache.set_loader(self.requests.append)
        self.slot = Lapse.CacheSlot(self.cache)

    def take_request(self):
        iterate_until(lambda: self.requests)
        return self.requests.pop()

    def test_any_key_however_it_is_set(self):
        slot, value = self.slot, named("value")
        for key in ("a\0", 0, 2**40, b"", (), (Gio.File.new_for_path("/a"), 96), Path("a"), False):
            self.cache[key] = value
            for set_key in (
                slot.set_key,
                functools.partial(setattr, slot, "key"),
                functools.partial(setattr, slot.props, "key"),
                functools.partial(slot.set_property, "key"),
                lambda key: slot.set_properties(key=key, priority=1),
            ):
                set_key(key)
                self.assertEqual(repr((slot.key, slot.props.key)), repr((key, key)))
                self.assertIs(slot.value, value)
                set_key(None)
                self.assertEqual((slot.key, slot.props.key, slot.props.value), (None,) * 3)
            self.assertIs(Lapse.CacheSlot(cache=self.cache, key=key).value, value)

    def test_bad_key_changes_nothing(self):
        self.slot.key = "key"
        self.assertRaises(TypeError, self.slot.set_key, [])
        self.assertRaises(TypeError, Lapse.CacheSlot, {})
        self.assertEqual((self.slot.key, self.slot.loading), ("key", True))

    def test_value_follows_the_key(self):
        row = Gio.ListStore()
        self.slot.connect("notify::value", lambda slot, _: row.append(slot.value or named(None)))
        self.slot.key = "photo", 96
        self.take_request().return_value(named("old"))
        iterate_until(lambda: self.slot.value)
        self.cache.refresh(("photo", 96))
        self.take_request().return_value(named("new"))
        iterate_until(lambda: len(row) == 2)
        self.cache.remove_prefix(("photo",))
        self.assertEqual(self.take_request().key, ("photo", 96))
        self.assertEqual([item.name for item in row][:2], ["old", "new"])

    def test_error_is_the_loaders_exception(self):
        self.slot.key = "key"
        self.take_request().return_error(failure := OSError())
        iterate_until(lambda: not self.slot.loading)
        other = Lapse.CacheSlot(self.cache, "key")
        iterate_until(lambda: not other.loading)
        self.assertEqual((self.slot.error, other.error, self.requests), (failure, failure, []))

    def test_freed_slot_cancels_its_load(self):
        self.slot.key = "key"
        request = self.take_request()
        del self.slot
        iterate_until(request.cancellable.is_cancelled)


if __name__ == "__main__":
    main()
