# SPDX-License-Identifier: LGPL-2.1-or-later
"""Every container and reference races Python's collector. LAPSE_TEST_ROUNDS sets how long."""

import gc
import itertools
import os
import random
import sys
import threading
import unittest

from support import Gio, GObject, Lapse, Worker, iterate_until, load_async, main, run_pending

ROUNDS = int(os.environ.get("LAPSE_TEST_ROUNDS", "3000"))
KEYS = 8


class Node(GObject.Object):
    """Only the collector can free it, and it can tell whether that has emptied it."""

    __gsignals__ = {"asked": (GObject.SignalFlags.RUN_LAST, bool, ())}
    born, died = itertools.count(), []

    def __init__(self):
        super().__init__()
        self.cycle = [self]
        self.connect("asked", self.answer)
        self.weak_ref(self.died.append, next(self.born))

    def answer(self, _):
        return self.cycle[0] is self


class SlowKey:
    """Lets another thread run in the middle of a comparison."""

    def __init__(self, number):
        self.number = number

    def __hash__(self):
        return self.number % 2

    def __eq__(self, other):
        os.sched_yield()
        return self.number == other.number


class StressTest(unittest.TestCase):
    def setUp(self):
        gc.collect()
        gc.freeze()
        gc.set_threshold(20, 2, 2)
        sys.setswitchinterval(1e-5)
        Node.born, Node.died = itertools.count(), []

    def race(self, *steps):
        """Each step takes a number, and gives the objects that it was handed."""
        done = threading.Event()

        def check(items):
            for item in filter(None, items):
                self.assertTrue(item.cycle == [item] and item.emit("asked"))
                yield item

        def work(seed):
            chance, earlier, count = random.Random(seed), [], 0
            for _ in range(ROUNDS):
                found = list(check(chance.choice(steps)(chance.randrange(KEYS)) or []))
                # A condemned object is emptied only later.
                count += len(list(check(earlier)))
                earlier = found[:1]
            return count

        def collect():
            while not done.wait(1e-4):
                gc.collect()

        collector = Worker(collect)
        workers = [Worker(work, seed) for seed in range(3)]
        while any(worker.is_alive() for worker in workers):
            run_pending()
            workers[0].join(1e-3)
        done.set()
        collector.result()
        self.assertGreater(sum(worker.result() for worker in workers), 0)

    def assert_all_die(self):
        born = next(Node.born)
        for _ in range(5):
            run_pending()
            gc.collect()
        self.assertEqual(len(Node.died), born)

    def race_values(self, mapping, key=lambda number: number, *more):
        self.race(
            lambda n: mapping.update({key(n): Node()}),
            lambda n: [mapping.exchange(key(n), Node())],
            lambda n: [mapping.setdefault(key(n), Node())],
            lambda n: [mapping.get(key(n))],
            lambda n: [mapping.pop(key(n), None)],
            lambda n: mapping.values(),
            lambda n: [value for _, value in mapping.get_entries()],
            lambda n: mapping.copy().values(),
            lambda n: mapping.remove_if(lambda _, value: not value.emit("asked")),
            *more,
        )
        mapping.clear()
        self.assert_all_die()

    def race_keys(self, mapping):
        self.race(
            lambda n: mapping.update({Node(): n}),
            lambda n: mapping.keys(),
            lambda n: [key for key, _ in mapping.get_entries()],
            lambda n: [reference() for reference in mapping.keyrefs()],
            lambda n: [key for key in mapping if mapping.pop(key, None) == n],
            lambda n: mapping.copy(),
        )
        mapping.clear()
        self.assert_all_die()

    def test_cache(self):
        cache = Lapse.Cache()
        self.race_values(cache, str, lambda n: [cache.lookup_or_load(str(n), Node)])

    def test_cache_that_retains(self):
        cache = Lapse.Cache(max_retained_cost=3)
        cache.set_cost_func(lambda value: len(value.cycle))
        cache.connect("removed", lambda *event: None)
        self.race_values(cache, lambda n: ("key", n))

    def test_keys_that_python_compares(self):
        cache = Lapse.Cache(max_retained_cost=3)
        self.race_values(cache, SlowKey, lambda n: [cache.lookup_or_load(SlowKey(n), Node)])

    def test_soft_hash_map(self):
        self.race_values(Lapse.SoftHashMap(pool=Lapse.SoftPool(max_retained_cost=3)))

    def test_soft_hash_map_that_tracks_use(self):
        pool = Lapse.SoftPool(max_retained_cost=3, track_use=True)
        self.race_values(Lapse.SoftHashMap(pool=pool))

    def test_weak_hash_map(self):
        self.race_keys(Lapse.WeakHashMap())

    def test_concurrent_cache(self):
        self.race_keys(Lapse.ConcurrentCache(eden_size=3))

    def test_weak_set(self):
        members = Lapse.WeakSet()

        def pop(_):
            try:
                return [members.pop()]
            except KeyError:
                return []

        self.race(
            lambda n: members.add(Node()),
            lambda n: [members.intern(Node())],
            lambda n: members,
            lambda n: members.copy(),
            pop,
        )
        self.assert_all_die()

    def test_references_and_their_queue(self):
        queue, pool = Lapse.ReferenceQueue(), Lapse.SoftPool(max_retained_cost=2)
        cleaner, references = Lapse.Cleaner(), [Lapse.WeakReference()] * KEYS

        def refer(kind, number, **properties):
            item = Node()
            # So some references die in the same collection as their referents.
            item.reference = references[number] = kind(item, queue, **properties)
            item.reference.cycle = [item.reference]
            cleaner.register(item, lambda: None)

        def poll(_):
            while (reference := queue.poll()) is not None:
                self.assertEqual((reference.cycle, reference()), ([reference], None))

        self.race(
            lambda n: refer(Lapse.WeakReference, n),
            lambda n: refer(Lapse.SoftReference, n, pool=pool),
            lambda n: refer(Lapse.PhantomReference, n),
            lambda n: [reference() for reference in references],
            lambda n: [Lapse.Reference.get(references[n])],
            poll,
        )
        pool.trim(Lapse.Pressure.CRITICAL)
        self.assert_all_die()

    def test_object_that_c_holds_is_always_found(self):
        store, cache = Gio.ListStore(), Lapse.Cache()
        for number in range(KEYS):
            store.append(Node())
            cache[number] = store[number]
        self.race(lambda n: [cache[n]], lambda n: [Node()])

    def test_slots_and_workers(self):
        cache, loaded = Lapse.Cache(max_running_loads=3), []
        cache.set_thread_loader(lambda key: Node())
        slots, chance = [Lapse.CacheSlot(cache) for _ in range(KEYS)], random.Random(1)

        for _ in range(ROUNDS // 5):
            chance.choice(slots).key = SlowKey(chance.randrange(4 * KEYS))
            load_async(cache, SlowKey(chance.randrange(4 * KEYS)), loaded)
            cache.remove(SlowKey(chance.randrange(4 * KEYS)))
            iterate_until(lambda: loaded)
            for item in filter(None, [loaded.pop(), *(slot.value for slot in slots)]):
                self.assertTrue(item.emit("asked"))


if __name__ == "__main__":
    main()
