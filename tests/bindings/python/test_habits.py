# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a Python programmer expects: timedeltas, copies, and the corners of weakref's interface."""

import array
import copy
import time
import unittest
from datetime import timedelta

from support import Gio, GLib, GObject, Lapse, iterate_until, load_async, main, named

DURATIONS = [
    *((Lapse.Cache, name) for name in ("max_age", "max_idle", "refresh_age")),
    *((Lapse.Cache, name) for name in ("load_timeout", "max_failure_age")),
    (Lapse.SoftPool, "max_idle"),
    (Lapse.LeakWatcher, "grace"),
]

SETTERS = [
    lambda owner, name, value: getattr(owner, f"set_{name}")(value),
    lambda owner, name, value: setattr(owner.props, name, value),
    lambda owner, name, value: owner.set_property(name.replace("_", "-"), value),
    lambda owner, name, value: owner.set_properties(**{name: value}),
]


class DurationTest(unittest.TestCase):
    def test_timedelta_or_microseconds(self):
        for kind, name in DURATIONS:
            for given, expected in [(timedelta(seconds=1.5), 1_500_000), (7, 7), (2e6, 2_000_000)]:
                with self.subTest((kind, name, given)):
                    self.assertEqual(kind(**{name: given}).get_property(name), expected)
                    for setter in SETTERS:
                        setter(owner := kind(), name, given)
                        self.assertEqual(getattr(owner.props, name), expected)

    def test_what_would_mean_for_ever_is_refused(self):
        for kind, name in DURATIONS:
            owner = kind(**{name: 7})
            for given in (0.5, -1, -0.5, timedelta(seconds=-1), float("nan"), "1", None):
                error = ValueError if isinstance(given, (int, float, timedelta)) else TypeError
                with self.subTest((kind, name, given)):
                    self.assertRaises(error, kind, **{name: given})
                    for setter in SETTERS:
                        self.assertRaises(error, setter, owner, name, given)
            self.assertEqual(owner.get_property(name), 7)

    def test_longest_timedelta(self):
        cache = Lapse.Cache({"key": (value := named("value"))}, max_age=timedelta.max)
        self.assertIs(cache["key"], value)

    def test_timeout_of_a_queue(self):
        queue = Lapse.ReferenceQueue()
        with self.assertRaises(GLib.Error) as caught:
            queue.remove(timedelta(milliseconds=60))
        self.assertEqual(caught.exception.code, Gio.IOErrorEnum.TIMED_OUT)
        for timeout in (0.5, timedelta(seconds=-1)):
            self.assertRaises(ValueError, queue.remove, timeout)

    def test_age_function(self):
        cache = Lapse.Cache(max_retained_cost=10)
        cache.set_age_func(lambda value: value.name)
        cache.update(brief=named(timedelta(milliseconds=1)), long=named(10**9), plain=named(None))
        self.assertRaises(ValueError, cache.insert, "bad", named(0.5))
        time.sleep(0.002)
        self.assertEqual(list(cache), ["long", "plain"])


class CostTest(unittest.TestCase):
    def test_buffers_cost_their_length(self):
        for value in (bytes(5000), bytearray(5000), array.array("H", [0] * 2500)):
            self.assertEqual(Lapse.cost_in_bytes(Lapse.Box(value)), 5000)
            same = Lapse.memoize(lambda: value, cost=Lapse.cost_in_bytes, max_retained_cost=9999)
            self.assertIs(same(), value)
            self.assertEqual(same.cache.get_statistics().retained_cost, 5000)

    def test_text_and_objects(self):
        self.assertEqual(Lapse.cost_in_bytes(Lapse.Box("é" * 100)), 200)
        self.assertEqual(Lapse.cost_in_bytes(Lapse.Box(GLib.Bytes(bytes(300)))), 300)
        self.assertIn(Lapse.cost_in_bytes(GObject.Object()), range(1, 100))


class CopyTest(unittest.TestCase):
    def test_costs_and_functions_are_kept(self):
        cache, loaded = Lapse.Cache(max_retained_cost=1000), []
        cache.set_cost_func(lambda value: 7)
        cache.set_loader(lambda request: named("loaded"))
        cache.insert_with_cost("key", named("value"), 900)
        for duplicate in (Lapse.Cache.copy, copy.copy, copy.deepcopy):
            twin = duplicate(cache)
            load_async(twin, "other", loaded)
            iterate_until(lambda: loaded)
            self.assertEqual(loaded.pop().name, "loaded")
            self.assertEqual(twin.get_statistics().retained_cost, 907)

    def test_ages_are_kept(self):
        value, cache = named("value"), Lapse.Cache(max_age=timedelta(milliseconds=200))
        cache["key"] = value
        time.sleep(0.1)
        twin = cache.copy()
        while "key" in cache:
            time.sleep(0.005)
        self.assertNotIn("key", twin)

    def test_deep_copy_is_of_the_strong_side(self):
        class Name:
            pass

        item, name, file = named("item"), Name(), Gio.File.new_for_path("/a")
        state = {
            "name": name,
            "cache": Lapse.Cache({name: item, (file, 1): item}),
            "notes": Lapse.WeakHashMap({item: [name]}),
            "set": Lapse.WeakSet([item]),
            "reference": Lapse.WeakReference(item),
        }
        twin = copy.deepcopy(state)
        self.assertIsNot(twin["name"], name)
        self.assertEqual(twin["cache"], {twin["name"]: item, (file, 1): item})
        self.assertEqual(twin["notes"], {item: [twin["name"]]})
        self.assertEqual((list(twin["set"]), twin["reference"]()), ([item], item))
        self.assertIsNot(twin["set"], state["set"])


class WeakrefTest(unittest.TestCase):
    def test_references_to_the_weak_side(self):
        item = named("item")
        cache, notes = Lapse.Cache({"key": item}), Lapse.WeakHashMap({item: 1})
        references = [*cache.valuerefs(), next(cache.itervaluerefs()), *notes.keyrefs()]
        self.assertEqual([reference() for reference in references], [item] * 3)
        del item
        self.assertEqual([reference() for reference in references], [None] * 3)

    def test_next_of_a_view(self):
        one, two = named(1), named(2)
        cache = Lapse.Cache({"a": one, "b": two})
        self.assertEqual((next(cache.keys()), next(cache.values())), ("a", one))
        items = cache.items()
        self.assertEqual((next(items), list(items), next(items, None)),
                         (("a", one), [("b", two)], None))

    def test_draining_touches_only_what_it_takes(self):
        objects = [GObject.Object() for _ in range(50_000)]
        members, cache = Lapse.WeakSet(objects), Lapse.Cache(enumerate(objects))
        # In quadratic time, this would outlast the runner's patience.
        while members and cache:
            self.assertIs(members.pop(), cache.popitem()[1])
        self.assertEqual((len(members), len(cache)), (0, 0))

    def test_statistics_print_their_figures(self):
        cache = Lapse.Cache()
        cache.get("absent")
        for text in (str(cache.get_statistics()), repr(cache.get_statistics())):
            self.assertRegex(text, r"^Lapse.Statistics\(.*\bmisses=1\b.*\bwaiting_loads=0\b")

    def test_eq_of_a_subclass_is_not_used(self):
        class Same(GObject.Object):
            __eq__, __hash__ = lambda *_: True, lambda _: 0

        key = Same()
        self.assertNotIn(Same(), Lapse.WeakHashMap({key: 1}))
        self.assertNotIn(Same(), Lapse.Cache({key: key}))


if __name__ == "__main__":
    main()
