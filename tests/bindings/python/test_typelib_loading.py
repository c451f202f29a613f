# SPDX-License-Identifier: LGPL-2.1-or-later
"""Loading through the introspected methods."""

import threading
import unittest

from support import Gio, GLib, Lapse, Worker, await_misses, iterate_until, load_async, main, named


class LoadingTest(unittest.TestCase):
    def setUp(self):
        self.cache, self.requests, self.outcomes = Lapse.Cache(), [], []
        self.cache.set_loader(self.requests.append)

    def load(self, key, function):
        return self.cache.lookup_or_load(key, lambda cancellable, data: function(), None, None)

    def assert_error(self, error, code):
        self.assertTrue(error.matches(Lapse.error_quark(), code), error)

    def test_stampede_loads_once(self):
        loads = []

        def make():
            loads.append(threading.get_ident())
            await_misses(self.cache, 100)
            return named("loaded")

        workers = [Worker(self.load, "key", make) for _ in range(100)]
        self.assertEqual({worker.result().name for worker in workers}, {"loaded"})
        self.assertEqual(len(loads), 1)

    def test_user_data(self):
        value = self.cache.lookup_or_load("key", lambda _, name: named(name), "given", None)
        self.assertEqual(value.name, "given")

    def test_failure_is_not_remembered(self):
        def fail():
            raise GLib.Error("broken", "test", 3)

        with self.assertRaisesRegex(GLib.Error, "broken"):
            self.load("key", fail)
        with self.assertRaises(GLib.Error) as caught:
            self.load("key", lambda: None)
        self.assert_error(caught.exception, Lapse.Error.NO_VALUE)
        self.assertEqual(self.load("key", lambda: named("fine")).name, "fine")

    def test_nested_loads(self):
        self.assertEqual(self.load("a", lambda: self.load("b", lambda: named("b"))).name, "b")
        with self.assertRaises(GLib.Error) as caught:
            self.load("a", lambda: self.load("a", lambda: named("never")))
        self.assert_error(caught.exception, Lapse.Error.DEADLOCK)

    def test_blocking_on_this_threads_context_fails(self):
        load_async(self.cache, "key", self.outcomes)
        with self.assertRaises(GLib.Error) as caught:
            self.load("key", lambda: named("never"))
        self.assert_error(caught.exception, Lapse.Error.DEADLOCK)

    def test_second_waiter_outlasts_the_first(self):
        first, value = Gio.Cancellable(), named("loaded")
        load_async(self.cache, "key", self.outcomes, first)
        load_async(self.cache, "key", self.outcomes)
        first.cancel()
        iterate_until(lambda: self.outcomes)

        (request,) = self.requests
        self.assertEqual(request.get_key(), "key")
        self.assertFalse(request.get_cancellable().is_cancelled())
        request.return_value(value)
        iterate_until(lambda: len(self.outcomes) == 2)
        self.assertEqual(self.outcomes[0].code, Gio.IOErrorEnum.CANCELLED)
        self.assertIs(self.outcomes[1], value)

    def test_removal_beats_a_load(self):
        load_async(self.cache, "key", self.outcomes)
        self.cache.remove("key")
        self.requests[0].return_value(named("stale"))
        iterate_until(lambda: self.outcomes)
        self.assertEqual(self.outcomes[0].name, "stale")
        self.assertFalse(self.cache.contains("key"))

    def test_request_that_fails_or_is_dropped(self):
        load_async(self.cache, "failed", self.outcomes)
        load_async(self.cache, "dropped", self.outcomes)
        self.requests[0].return_error(GLib.Error("broken", "test", 3))
        self.requests.clear()
        iterate_until(lambda: len(self.outcomes) == 2)
        self.assertEqual((self.outcomes[0].message, self.outcomes[0].code), ("broken", 3))
        self.assert_error(self.outcomes[1], Lapse.Error.NO_VALUE)


if __name__ == "__main__":
    main()
