# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.memoize, on every function and call that functools.lru_cache takes."""

import dataclasses
import functools
import gc
import operator
import sys
import unittest
import weakref

from support import Gio, GObject, Lapse, Worker, await_misses, main, named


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

    def test_agrees_with_lru_cache(self):
        class Callable:
            def __call__(self, *args, **kwargs):
                return args, kwargs

        calls = [
            *(((argument,), {}) for argument in (1, 1.0, True, "1", (1,), None, -2, [1])),
            *(((), {}), ((1, 2), {}), ((1, 2, 3), {}), ((1,), {"b": 2}), ((), {"self": 1})),
            *(((), {"args": 1, "function": 2}), ((), {"a": 1}), ((1,), {"a": 1}), ((), {"b": []})),
        ]
        for function in (
            *(abs, max, dict, int, str.upper, operator.itemgetter(0)),
            *(Callable(), Callable().__call__),
            functools.partial(pow, 2),
            lambda a, b=[], /, **more: (a, b, more),
            lambda a=0, *, b=None: (a, b),
            lambda self=None: self,
            lambda *_: None,
        ):
            ours = Lapse.memoize(function, max_retained_cost=100)
            theirs = functools.lru_cache(100)(function)
            for args, kwargs in calls * 2:
                with self.subTest((function, args, kwargs)):
                    self.assertEqual(attempt(ours, args, kwargs), attempt(theirs, args, kwargs))

    def test_plain_result_lasts_while_it_is_retained(self):
        make = Lapse.memoize(max_retained_cost=5, cost=len)(lambda size: [0] * size)
        self.assertIs(make(3), make(3))
        self.assertIsNot(make(6), make(6))

    def test_cache_info_and_cache_clear(self):
        make = Lapse.memoize(max_retained_cost=5)(str)
        make(1), make(1), make(2)
        self.assertEqual(make.cache_info(), (1, 2, 5, 2))
        make.cache_clear()
        self.assertEqual(make.cache_info()._asdict(), dict(hits=0, misses=0, maxsize=5, currsize=0))

    def test_method_does_not_keep_its_instance(self):
        for base in (object, GObject.Object):

            class Row(base):
                @Lapse.memoize(max_retained_cost=10)
                def icon(this, size):
                    return named(size)

            first, second = Row(), Row()
            first.kept = first.icon(32)
            self.assertIs(first.icon(size=32), first.kept)
            self.assertIsNot(second.icon(32), first.kept)
            gone = weakref.ref(first)
            del first
            gc.collect()
            self.assertIsNone(gone())

    def test_methods_of_every_kind(self):
        @dataclasses.dataclass(frozen=True)
        class Size:
            side: int
            area = property(Lapse.memoize(lambda self: named(self.side**2)))
            of = classmethod(Lapse.memoize(lambda kind, side: named(kind(side))))
            unit = Lapse.memoize(staticmethod(lambda: named(1)))

        size = Size(3)
        for call in (lambda: size.area, lambda: Size.of(3), lambda: size.unit()):
            self.assertIs(call(), call())
        self.assertIs(size.area, Size(3).area)
        self.assertIsNot(size.area, Size(4).area)

    def test_depth_of_recursion(self):
        @Lapse.memoize
        def step(n):
            return Lapse.Box(step(n - 1).value + 1 if n else 0)

        def below(frames):
            return below(frames - 1) if frames else step(5000)

        self.assertEqual(step(200).value, 200)
        for frames in range(8):
            self.assertRaises(RecursionError, below, frames)

    @unittest.skipIf(sys.version_info < (3, 14), "this Python evaluates annotations at once")
    def test_annotations_are_not_evaluated(self):
        def make() -> Undefined:  # noqa: F821
            return named("made")

        self.assertEqual(Lapse.memoize(make)().name, "made")
        self.assertEqual(Lapse.Cache().lookup_or_load("key", make).name, "made")


def attempt(function, args, kwargs):
    try:
        return function(*args, **kwargs)
    except Exception as error:
        return type(error)


if __name__ == "__main__":
    main()
