# SPDX-License-Identifier: LGPL-2.1-or-later
"""Loaders as Python functions, their exceptions, and Lapse.memoize."""

import asyncio
import functools
import unittest

from support import Gio, GLib, Lapse, Worker, await_misses, iterate_until, load_async, main, named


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


class MemoizeTest(unittest.TestCase):
    def test_one_object_however_the_call_is_spelled(self):
        @Lapse.memoize
        def icon(name, size=16, *more, **options):
            """Draws."""
            return named((name, size, more, options))

        first = icon("a", x=1, y=2)
        self.assertIs(icon(size=16, y=2, x=1, name="a"), first)
        self.assertEqual(icon("a", 16, 3).name, ("a", 16, (3,), {}))
        self.assertEqual(icon.cache, {icon.cache_key("a", x=1, y=2): first})
        self.assertEqual((icon.__name__, icon.__doc__), ("icon", "Draws."))
        del first
        self.assertEqual(icon.cache, {})

    def test_introspected_and_decorated_functions(self):
        def label(prefix, name):
            return named(prefix + name)

        decorated = functools.wraps(label)(lambda name: label("icon-", name))
        for function in (Gio.ThemedIcon.new, decorated):
            make = Lapse.memoize(function)
            first = make("a")
            self.assertIs(make("a"), first)
            self.assertIsNot(make("b"), first)

    def test_any_hashable_arguments(self):
        make = Lapse.memoize(named)
        arguments = ["a", ("a",), None, 0.5, Lapse.Box(0.5), 2**70, (make.cache, 1), frozenset()]
        values = [make(argument) for argument in arguments]
        self.assertEqual([value.name for value in values], arguments)
        self.assertEqual([make(name=argument) for argument in arguments], values)
        self.assertIs(make.cache["a"], values[0])
        self.assertRaisesRegex(TypeError, "unhashable", make, [])

    def test_equal_files_are_one_argument(self):
        make = Lapse.memoize(lambda file, size: named(size))
        first = make(Gio.File.new_for_path("/a"), 1)
        self.assertIs(make(Gio.File.new_for_path("/a"), 1), first)
        self.assertIsNot(make(Gio.File.new_for_path("/b"), 1), first)

    def test_budget(self):
        make = Lapse.memoize(max_retained_cost=5, cost=lambda value: value.name)(named)
        make(3), make(6)
        self.assertEqual(list(make.cache), [3])

    def test_recursion_and_exceptions(self):
        @Lapse.memoize(max_retained_cost=100)
        def fibonacci(n):
            return Lapse.Box(n // n if n < 3 else fibonacci(n - 1).value + fibonacci(n - 2).value)

        self.assertEqual(fibonacci(40).value, 102334155)
        self.assertRaises(ZeroDivisionError, fibonacci, 0)

    def test_threads_share_one_call(self):
        @Lapse.memoize
        def make():
            await_misses(make.cache, 8)
            return named("value")

        self.assertEqual(len({worker.result() for worker in [Worker(make) for _ in range(8)]}), 1)


if __name__ == "__main__":
    main()
