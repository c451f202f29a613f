# SPDX-License-Identifier: LGPL-2.1-or-later
"""Awaiting loads, and memoizing coroutines, on asyncio's own loop and on PyGObject's."""

import asyncio
import gc
import unittest
import warnings

import gi
from support import Gio, GLib, Lapse, Worker, iterate_until, load_async, main, named


async def until(condition):
    while not condition():
        await asyncio.sleep(0.001)


def on_the_loop(test):
    return lambda self: self.run_until_complete(test(self))


class Loops:
    def setUp(self):
        self.cache, self.started, self.stopped = Lapse.Cache(), [], []
        self.cache.set_loader(lambda request: self.fetch(request.key))

    async def fetch(self, key):
        self.started.append(key)
        try:
            await asyncio.sleep(1000 if key == "endless" else 0.001)
        except asyncio.CancelledError:
            self.stopped.append(key)
            raise
        if isinstance(key, Exception):
            raise key
        return named(key)

    @on_the_loop
    async def test_callers_share_a_load(self):
        first, second = await asyncio.gather(*(self.cache.load_async("a") for _ in range(2)))
        self.assertEqual((first.name, second, self.started), ("a", first, ["a"]))

    @on_the_loop
    async def test_exception_is_the_loaders_own(self):
        with self.assertRaises(OSError) as caught:
            await self.cache.load_async(failure := OSError())
        self.assertIs(caught.exception, failure)

    @on_the_loop
    async def test_thread_loader(self):
        self.cache.set_thread_loader(named)
        self.assertEqual((await self.cache.load_with_priority_async("a", 5)).name, "a")

    @on_the_loop
    async def test_timeout_stops_the_load_and_spares_the_cancellable(self):
        cancellable = Gio.Cancellable()
        for count, arguments in enumerate([(), (None,), (cancellable,)], 1):
            load = self.cache.load_async("endless", *arguments)
            await until(lambda: len(self.started) == count)
            with self.assertRaises(asyncio.TimeoutError):
                await asyncio.wait_for(load, 0.001)
            await until(lambda: len(self.stopped) == count)
        self.assertFalse(cancellable.is_cancelled())

    @on_the_loop
    async def test_cancellable_ends_the_wait(self):
        load = self.cache.load_async("endless", cancellable := Gio.Cancellable())
        await until(lambda: self.started)
        cancellable.cancel()
        with self.assertRaises(GLib.Error):
            await load
        await until(lambda: self.stopped)

    @on_the_loop
    async def test_cancelled_caller_spares_the_others(self):
        first, second = self.cache.load_async("a"), self.cache.load_async("a")
        first.cancel()
        self.assertEqual(((await second).name, self.stopped), ("a", []))

    @on_the_loop
    async def test_loads_that_need_others_finish_with_a_limit_of_one(self):
        async def load(request, arguments):
            await asyncio.sleep(0)
            if request.key == 0:
                return named(1)
            return named(request.key * (await cache.load_async(request.key - 1, *arguments)).name)

        for passes_cancellable in (False, True):
            cache = Lapse.Cache(max_running_loads=1)
            cache.set_loader(lambda it: load(it, [it.cancellable] * passes_cancellable))
            values = await asyncio.gather(*map(cache.load_async, (5, 3, 6)))
            self.assertEqual([value.name for value in values], [120, 6, 720])

    @on_the_loop
    async def test_cycle_of_loads_fails(self):
        async def load(request):
            await asyncio.sleep(0)
            return await self.cache.load_async(1 - request.key)

        self.cache.set_loader(load)
        with self.assertRaises(GLib.Error) as caught:
            await self.cache.load_async(0)
        self.assertTrue(caught.exception.matches(Lapse.error_quark(), Lapse.Error.DEADLOCK))

    @on_the_loop
    async def test_memoized_callers_share_a_call(self):
        fetch = Lapse.memoize(self.fetch)
        first, second = await asyncio.gather(fetch("a"), fetch(key="a"))
        self.assertEqual((second, await fetch("a"), self.started), (first, first, ["a"]))
        del first, second
        await until(lambda: not fetch.cache)

    @on_the_loop
    async def test_memoized_call_stops_with_its_last_caller(self):
        fetch = Lapse.memoize(self.fetch)
        tasks = [asyncio.ensure_future(fetch("endless")) for _ in range(2)]
        await until(lambda: self.started)
        for task in tasks:
            self.assertEqual(self.stopped, [])
            task.cancel()
            await asyncio.wait([task])
        await until(lambda: self.stopped)

    @on_the_loop
    async def test_memoized_failure_is_not_kept(self):
        fetch, failure = Lapse.memoize(self.fetch, max_retained_cost=5), OSError()
        for _ in range(2):
            with self.assertRaises(OSError):
                await fetch(failure)
        self.assertEqual(self.started, [failure] * 2)


class OwnLoopTest(Loops, unittest.TestCase):
    run_until_complete = staticmethod(asyncio.run)

    def test_loop_on_another_thread(self):
        async def ask():
            return await self.cache.load_async("a")

        self.assertEqual(Worker(asyncio.run, ask()).result().name, "a")

    def test_load_whose_loop_has_gone_frees_its_key(self):
        async def ask():
            load_async(self.cache, "endless", [])
            await until(lambda: self.started)

        def close_abruptly(coroutine):
            loop = asyncio.new_event_loop()
            loop.set_exception_handler(lambda *_: None)
            loop.run_until_complete(coroutine)
            loop.close()

        for run in (asyncio.run, close_abruptly):
            self.setUp()
            run(ask())
            self.assertEqual(self.cache.lookup_or_load("endless", lambda: named(1)).name, 1)
            gc.collect()
            iterate_until(lambda: not GLib.MainContext.default().pending())


@unittest.skipIf(gi.version_info < (3, 50), "this PyGObject has no asyncio loop")
class GLibLoopTest(Loops, unittest.TestCase):
    def run_until_complete(self, coroutine):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            from gi.events import GLibEventLoopPolicy

            if not hasattr(GLibLoopTest, "policy"):
                GLibLoopTest.policy = GLibEventLoopPolicy()
            asyncio.set_event_loop_policy(self.policy)
            try:
                self.policy.get_event_loop().run_until_complete(coroutine)
            finally:
                asyncio.set_event_loop_policy(None)


if __name__ == "__main__":
    main()
