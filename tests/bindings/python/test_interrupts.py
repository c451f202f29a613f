# SPDX-License-Identifier: LGPL-2.1-or-later
"""Signals reach a main thread that is blocked in Lapse."""

import contextlib
import itertools
import os
import signal
import sys
import threading
import unittest

from support import Gio, GLib, Lapse, Worker, main, named


def when_blocked(action):
    """Acts on another thread, once the main thread has let go of the GIL inside Lapse's call."""

    def wait_and_act():
        main_id = threading.main_thread().ident
        while sys._current_frames()[main_id].f_code.co_name not in ("wait_in_c", "_load"):
            os.sched_yield()
        action()

    return Worker(wait_and_act)


def send(number):
    return lambda: os.kill(os.getpid(), number)


@contextlib.contextmanager
def interrupting(name=None, skipped=0):
    """Raises as Ctrl-C would, on entry to a function of the overrides. Yields a list of those."""
    raised, calls = [], itertools.count()

    def profile(frame, event, _):
        code = frame.f_code
        if event == "call" and "_lapse" in code.co_filename and name in (None, code.co_name):
            if next(calls) == skipped:
                raised.append(code.co_name)
                raise KeyboardInterrupt

    sys.setprofile(profile)
    try:
        yield raised
    finally:
        sys.setprofile(None)


class InterruptTest(unittest.TestCase):
    def setUp(self):
        # A test that runs in the background inherits an ignored SIGINT.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        self.queue = Lapse.ReferenceQueue()

    def test_ctrl_c_ends_a_remove(self):
        for arguments in [(), (-1, Gio.Cancellable()), (10**12,)]:
            when_blocked(send(signal.SIGINT))
            self.assertRaises(KeyboardInterrupt, self.queue.remove, *arguments)
            self.assertEqual(signal.set_wakeup_fd(-1), -1)

    def test_cancellable_ends_a_remove(self):
        cancellable = Gio.Cancellable()
        when_blocked(cancellable.cancel)
        with self.assertRaises(GLib.Error) as caught:
            self.queue.remove(cancellable=cancellable)
        self.assertEqual(caught.exception.code, Gio.IOErrorEnum.CANCELLED)

    def test_harmless_signal_is_handled_and_passed_on(self):
        reference = Lapse.WeakReference(self.queue, self.queue)
        read_fd, write_fd = os.pipe()
        os.set_blocking(write_fd, False)
        signal.set_wakeup_fd(write_fd)
        signal.signal(signal.SIGUSR1, lambda *_: reference.enqueue())

        when_blocked(send(signal.SIGUSR1))
        self.assertIs(self.queue.remove(), reference)
        self.assertEqual(os.read(read_fd, 1), bytes([signal.SIGUSR1]))
        self.assertEqual(signal.set_wakeup_fd(-1), write_fd)

    def test_ctrl_c_ends_a_wait_and_spares_the_load(self):
        cache, started, finish = Lapse.Cache(), threading.Event(), threading.Event()

        def load(cancellable):
            started.set()
            finish.wait()
            return named(cancellable.is_cancelled())

        loading = Worker(cache.lookup_or_load, "key", load)
        started.wait()
        when_blocked(send(signal.SIGINT))
        self.assertRaises(KeyboardInterrupt, cache.lookup_or_load, "key", load)
        finish.set()
        self.assertIs(loading.result().name, False)

    def test_ctrl_c_inside_a_loader(self):
        with self.assertRaises(KeyboardInterrupt):
            Lapse.Cache().lookup_or_load("key", lambda: signal.raise_signal(signal.SIGINT))

    def test_ctrl_c_on_the_way_into_a_loader(self):
        with self.assertRaises(KeyboardInterrupt), interrupting("load"):
            Lapse.Cache().lookup_or_load("key", lambda: named("value"))

    def test_ctrl_c_at_any_call_of_an_insert_with_a_cost_function(self):
        cache, value = Lapse.Cache(max_retained_cost=5), named("value")
        cache.set_cost_func(lambda value: 1000)
        cache["key"] = value

        for skipped in itertools.count():
            try:
                with interrupting(None, skipped) as raised:
                    cache["key"] = value
            except KeyboardInterrupt:
                self.assertEqual(cache.get_statistics().retained_cost, 0)
            else:
                self.assertEqual(raised, [])
                break
        self.assertGreater(skipped, 2)


if __name__ == "__main__":
    main()
