# SPDX-License-Identifier: LGPL-2.1-or-later
"""Signals reach a main thread that is blocked in Lapse."""

import contextlib
import itertools
import os
import signal
import sys
import threading
import unittest

from support import Gio, GLib, Lapse, Worker, main, named, run_script


def when_blocked(action):
    """Acts on another thread, once the main thread has let go of the GIL inside Lapse's call."""

    def wait_and_act():
        main_id = threading.main_thread().ident
        while sys._current_frames()[main_id].f_code.co_name not in ("remove", "lookup_or_load"):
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
        with self.assertRaises(KeyboardInterrupt), interrupting("run"):
            Lapse.Cache().lookup_or_load("key", lambda: named("value"))

    def test_ctrl_c_in_a_cost_function_stores_nothing(self):
        cache, value = Lapse.Cache(), named("value")
        cache.set_cost_func(lambda value: signal.raise_signal(signal.SIGINT) or 1)
        for call in (cache.insert, cache.exchange, cache.insert_if_absent):
            self.assertRaises(KeyboardInterrupt, call, "key", value)
        self.assertRaises(KeyboardInterrupt, cache.lookup_or_load, "key", lambda: value)
        self.assertEqual(cache, {})

    def test_ctrl_c_in_a_loader_that_runs_at_once_reaches_its_caller(self):
        cache = Lapse.Cache()
        cache.set_loader(lambda request: signal.raise_signal(signal.SIGINT))
        self.assertRaises(KeyboardInterrupt, cache.load_async, "key")

    def test_wait_leaves_the_process_as_it_is(self):
        def look():
            return sys.excepthook, signal.set_wakeup_fd(-1), len(sys._current_frames())

        def handle(*_):
            during.append(look())
            sys.exit(3)

        during, finish = [], threading.Event()
        signal.signal(signal.SIGUSR1, handle)
        sender = when_blocked(lambda: send(signal.SIGUSR1)() or finish.wait())
        before = look()
        self.assertRaises(SystemExit, self.queue.remove)
        finish.set()
        sender.join()
        self.assertEqual(during, [before])

    def test_program_that_catches_ctrl_c_ends_normally(self):
        process = run_script("""
            import signal
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            try:
                signal.setitimer(signal.ITIMER_REAL, 0.05)
                Lapse.ReferenceQueue().remove()
            except KeyboardInterrupt:
                print("caught")
        """)
        self.assertEqual((process.returncode, process.stdout, process.stderr), (0, "caught\n", ""))


if __name__ == "__main__":
    main()
