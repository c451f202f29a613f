# SPDX-License-Identifier: LGPL-2.1-or-later
"""Python threads that share containers. A deadlock or starvation ends in the runner's timeout."""

import sys
import threading
import unittest

from support import Lapse, Worker, main, named

sys.setswitchinterval(1e-5)


class ThreadsTest(unittest.TestCase):
    def race(self, read, write, readers, writers):
        """Calls read() on some threads for as long as others run write()."""
        done = threading.Event()

        def keep_reading():
            while not done.is_set():
                read()

        reading = [Worker(keep_reading) for _ in range(readers)]
        try:
            for worker in [Worker(write) for _ in range(writers)]:
                worker.result()
        finally:
            done.set()
        for worker in reading:
            worker.result()

    def test_cache_keeps_attributes_and_does_not_deadlock(self):
        cache = Lapse.Cache()

        def read():
            value = cache.lookup("key")
            if value is not None:
                self.assertEqual(value.name, "value")

        def write():
            for _ in range(10_000):
                value = named("value")
                cache.insert("key", value)
                cache.contains("key")

        self.race(read, write, readers=2, writers=2)

    def test_snapshots_during_deaths_show_each_survivor_once(self):
        values, survivors = Lapse.WeakHashMap(), [named("survivor") for _ in range(10)]
        for key in survivors:
            values.insert(key, [1])

        def read():
            self.assertEqual([key for key in values.get_keys() if key.name != "doomed"], survivors)

        def write():
            for _ in range(2_000):
                values.insert(named("doomed"), [2])

        self.race(read, write, readers=2, writers=2)

    def test_readers_do_not_starve_an_inserter(self):
        cache, kept = Lapse.Cache(), named("kept")
        cache.insert("kept", kept)

        def write():
            for number in range(2_000):
                cache.insert(number, named("brief"))

        self.race(lambda: self.assertIs(cache.lookup("kept"), kept), write, readers=6, writers=1)
        self.assertEqual(cache.get_keys(), ["kept"])

    def test_insert_if_absent_has_one_winner(self):
        cache = Lapse.Cache()

        def claim():
            return [cache.insert_if_absent(number, named(number)) for number in range(1_000)]

        results = [worker.result() for worker in [Worker(claim) for _ in range(4)]]
        self.assertEqual(results, [results[0]] * 4)


if __name__ == "__main__":
    main()
