# SPDX-License-Identifier: LGPL-2.1-or-later
"""Python's collector sees through a container's functions, and is started when much awaits it."""

import gc
import sys
import unittest

from support import Gio, GLib, GObject, Lapse, iterate_until, load_async, main, named, run_pending

MIB = 1 << 20


class Owner:
    def __init__(self, kind, setter, method):
        self.cache, self.calls = kind(), []
        getattr(self.cache, setter)(getattr(self, method))

    def measure(self, value):
        self.calls.append(value)
        return 10**9

    def load(self, request):
        self.calls.append(request.key)
        return named("loaded")

    def decode(self, key):
        return named("loaded")


OWNERS = [
    (Lapse.Cache, "set_loader", "load"),
    (Lapse.Cache, "set_thread_loader", "decode"),
    (Lapse.Cache, "set_cost_func", "measure"),
    (Lapse.Cache, "set_age_func", "measure"),
    (Lapse.SoftHashMap, "set_cost_func", "measure"),
]


def load(cache, key="key"):
    outcomes = []
    load_async(cache, key, outcomes)
    iterate_until(lambda: outcomes)
    return outcomes.pop()


class CycleTest(unittest.TestCase):
    def assert_dies(self, gone):
        # A worker may still be on its way out of the loader.
        iterate_until(lambda: gc.collect() < 0 or gone() is None, block=False)

    def test_owner_of_a_bound_method_dies(self):
        for arguments in OWNERS:
            with self.subTest(arguments):
                owner = Owner(*arguments)
                gone = owner.cache.weak_ref()
                del owner
                gc.collect()
                self.assertIsNone(gone())

    def test_owner_dies_after_its_loads(self):
        for arguments in OWNERS[:2]:
            owner = Owner(*arguments)
            self.assertEqual(load(owner.cache).name, "loaded")
            gone = owner.cache.weak_ref()
            del owner
            self.assert_dies(gone)

    def test_owner_that_is_an_object_dies(self):
        class Row(GObject.Object):
            def load(self, request, data):
                return named("loaded")

        row = Row()
        row.cache = Lapse.Cache()
        row.cache.set_loader(row.load, row)
        self.assertEqual(load(row.cache).name, "loaded")
        gone = row.weak_ref()
        del row
        self.assert_dies(gone)

    def test_functions_of_a_cache_that_only_c_holds_go_on_working(self):
        store = Gio.ListStore()
        for arguments in OWNERS:
            store.append(Owner(*arguments).cache)
        gc.collect()
        self.assertEqual([load(store[number]).name for number in (0, 1)], ["loaded"] * 2)
        store[2].set_max_retained_cost(10**10)
        store[2]["key"] = named("value")
        self.assertEqual(store[2].get_statistics().retained_cost, 10**9)

    def test_exception_reaches_the_caller_of_a_cache_that_only_c_holds(self):
        store = Gio.ListStore()
        store.append(Lapse.Cache())
        store[0].set_loader(lambda request: 1 / 0)
        gc.collect()
        self.assertIsInstance(load(store[0]), ZeroDivisionError)

    def test_pending_load_keeps_its_loader(self):
        outcomes, requests = [], []
        owner = Owner(*OWNERS[0])
        owner.cache.set_loader(lambda request, _: requests.append(request), owner)
        owner.cache.set_max_running_loads(1)
        for key in "ab":
            load_async(owner.cache, key, outcomes)
        del owner
        for count in (1, 2):
            gc.collect()
            iterate_until(lambda: requests)
            requests.pop().return_value(named(count))
        iterate_until(lambda: len(outcomes) == 2)
        self.assertEqual([value.name for value in outcomes], [1, 2])

    def test_iterator_outlives_its_container(self):
        value = named("value")
        items = iter(Lapse.Cache({"a": value, (1,): value}).items())
        gc.collect()
        self.assertEqual(list(items), [("a", value), ((1,), value)])


class BudgetTest(unittest.TestCase):
    """Automatic collection is off, as it is in effect when values are few and large."""

    def setUp(self):
        gc.collect()
        gc.disable()
        self.addCleanup(gc.enable)
        self.alive = Lapse.WeakSet()

    def make(self):
        picture = GObject.Object()
        picture.cycle = picture
        self.alive.add(picture)
        return picture

    def test_evicted_values_with_cycles_are_freed(self):
        pool = Lapse.SoftPool(max_retained_cost=10 * MIB)
        soft = Lapse.SoftHashMap(pool=pool, hard_size=0)
        for container in (Lapse.Cache(max_retained_cost=10 * MIB), soft):
            for number in range(400):
                container.insert_with_cost(number, self.make(), MIB)
            iterate_until(lambda: len(self.alive) <= 10)
            container.clear()
            gc.collect()

    def test_critical_trim_frees_what_was_retained(self):
        cache = Lapse.Cache({number: self.make() for number in range(5)}, max_retained_cost=10)
        Lapse.trim_memory(Lapse.Pressure.CRITICAL)
        iterate_until(lambda: not self.alive)
        self.assertEqual(cache, {})

    def test_values_that_die_at_once_start_no_collection(self):
        cache, collections = Lapse.Cache(max_retained_cost=10 * MIB), []
        gc.callbacks.append(lambda *event: collections.append(event))
        self.addCleanup(gc.callbacks.pop)
        for number in range(400):
            cache.insert_with_cost(number, GObject.Object(), MIB)
        GLib.timeout_add(500, collections.append, "end")
        iterate_until(lambda: collections)
        self.assertEqual(collections, ["end"])


class LeakTest(unittest.TestCase):
    def test_calls_keep_nothing(self):
        cache, values = Lapse.Cache(max_retained_cost=5, max_failure_age=1), Lapse.WeakHashMap()
        cache.set_cost_func(lambda value: 1)
        cache.set_loader(lambda request: Lapse.Box([1 // request.key[1]]))
        slot, owner = Lapse.CacheSlot(cache), named("owner")

        def work(number):
            for key in (f"{number}", (frozenset([number]), number % 2), (number, 1.0, b"a")):
                cache[key] = values[owner] = Lapse.Box(key)
                cache.get(key), cache.get_keys_for_value(cache[key]), list(cache.items())
                cache.copy(), cache.pop(key), cache.lookup_or_load(key, GObject.Object)
                cache.popitem(), values.popitem(), cache.remove_if(lambda *_: False)
                self.assertRaises(KeyError, cache.__getitem__, key)
            slot.key = frozenset([-number]), number % 2
            load(cache, slot.key), slot.error

        def count_blocks_after(numbers):
            for number in numbers:
                work(number)
            cache.clear()
            run_pending()
            gc.collect()
            # This cache holds the names of attributes, and PyGObject makes those anew.
            getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
            return sys.getallocatedblocks()

        before = count_blocks_after(range(1000, 1100))
        self.assertLess(count_blocks_after(range(2000, 2400)) - before, 100)

    def test_boxed_value_that_was_read_is_freed(self):
        def resident():
            with open("/proc/self/statm") as figures:
                return int(figures.read().split()[1]) * 4096

        values, key, before = Lapse.WeakHashMap(value_type=bytes), named("key"), resident()
        for number in range(200):
            values[key] = b"%d" % (number % 10) * MIB
            self.assertEqual(len(values[key]), MIB)
        self.assertLess(resident() - before, 50 * MIB)


if __name__ == "__main__":
    main()
