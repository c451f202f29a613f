# SPDX-License-Identifier: LGPL-2.1-or-later
"""The interpreter exits cleanly, whatever is still going on. LAPSE_TEST_EXITS sets how often."""

import os
import unittest

from support import BARE, main, run_script

RUNS = int(os.environ.get("LAPSE_TEST_EXITS", "8"))

LIVE_OBJECTS = """
    cache = Lapse.Cache(max_retained_cost=50, main_context=context)
    cache.connect("removed", lambda *event: None)
    cache.set_cost_func(lambda value: 1)
    requests = []
    cache.set_loader(requests.append)
    load_async(cache, "pending", [])

    soft = Lapse.SoftHashMap(main_context=context)
    weak, eden = Lapse.WeakHashMap(), Lapse.ConcurrentCache()
    cleaner, queue = Lapse.Cleaner(main_context=context), Lapse.ReferenceQueue()

    def fill(number, make):
        item = make(number)
        cache.insert(make(number), item)
        cache.insert(number % 7, item)
        soft.insert(number % 200, make(number))
        weak.insert(item, [number])
        eden.insert(make(number), [number])
        cleaner.register(item, lambda: None)
        return item

    items = [fill(number, named) for number in range(300)]
    references = [Lapse.PhantomReference.new(item, queue) for item in items]
"""

# These leave the main context with work to do as the interpreter stops.
LAST_DEATHS = """
    for item in items * 10:
        cleaner.register(item, lambda held: None, named("held"))
    del items, item
"""

# PyGObject itself aborts if another thread frees an object that has attributes just as the
# interpreter stops. So these threads share such objects, and free only others.
RUNNING_THREADS = """
    started = threading.Barrier(6)
    shared = Lapse.Cache()
    for container in (cache, soft, eden):
        container.remove_all()
    cache.flush()
    for number, item in enumerate(items):
        shared.insert(number, item)

    def write():
        started.wait()
        for number in range(10**9):
            fill(number, lambda _: GObject.Object())

    def read():
        started.wait()
        while True:
            shared.get_values()
            cache.lookup(3)

    def load(*_):
        started.wait()
        threading.Event().wait()

    for work in (write, write, read, read):
        Worker(work)
    for _ in range(2):
        Worker(cache.lookup_or_load, "slow", load, None, None)
    Worker(Lapse.ReferenceQueue().remove, -1, None)
    started.wait()
    fill(0, lambda _: GObject.Object())
"""

# A snapshot sorts its entries before it upgrades any, which gives the interpreter time to stop.
# Python then ends the thread in PyGObject's toggle callback, where old GLib holds a lock that the
# finalizer needs.
LATE_UPGRADE = """
    import time

    class Finalizer:
        def is_running(self, open=os.open, read=os.read, close=os.close, Gone=OSError):
            try:
                descriptor = open(self.worker, 0)
                status = read(descriptor, 256)
            except Gone:
                return False
            close(descriptor)
            return not self.parks or b") S " not in status

        def __del__(self, sleep=time.sleep):
            # From 3.14 Python parks such a thread for good, where it used to end it.
            while self.is_running():
                sleep(0.001)
            self.watched.clear()

    cache, item = Lapse.Cache(), named("item")
    for number in range(20_000):
        cache.insert(number, item)
    sys.finalizer = Finalizer()
    sys.finalizer.parks = sys.version_info >= (3, 14)
    sys.finalizer.watched = [GObject.Object()]
    reference = Lapse.WeakReference.new(sys.finalizer.watched[0], None)
    sys.finalizer.worker = f"/proc/self/task/{Worker(cache.get_values).native_id}/stat"
    sys.finalizer.worker = os.fsencode(sys.finalizer.worker)
"""

# This sort outlasts the interpreter, and the process lingers until the first upgrade after it.
LONG_CALL = """
    import ctypes
    from gi.overrides._lapse import daemons

    daemons.SECONDS_TO_WAIT = 60
    libc = ctypes.CDLL(None)
    libc.__cxa_atexit(libc.usleep, ctypes.c_void_p(500_000), None)

    cache, item = Lapse.Cache(), named("item")
    for number in range(200_000):
        cache.insert(number, item)
    Worker(lambda held: cache.get_values(), item)
    threading.Event().wait(0.001)
"""

# Workers that sleep, compute in Python and call into C, with more loads waiting for a turn.
BUSY_WORKERS = """
    import time

    def decode(key, cancellable):
        if key < 3:
            started.wait()
        while key == 0:
            time.sleep(1000)
        while key == 1:
            Lapse.Box([key])
        return GObject.Object()

    started = threading.Barrier(4)
    cache = Lapse.Cache(max_running_loads=4, main_context=context)
    cache.set_thread_loader(decode)
    for key in range(2000):
        cache.load_async(key)
    started.wait()
"""


class ExitTest(unittest.TestCase):
    def check(self, context, script, runs=RUNS):
        for _ in range(runs):
            process = run_script(f"    context = {context}\n{script}\n    print('end')")
            self.assertEqual((process.returncode, process.stdout, process.stderr), (0, "end\n", ""))

    def test_live_objects(self):
        self.check("None", LIVE_OBJECTS + LAST_DEATHS)

    def test_thread_that_starts_to_upgrade_as_the_interpreter_stops(self):
        self.check("None", LATE_UPGRADE)

    # It is the overrides that stop the cleanup thread in time, and wait for daemon threads.
    if not BARE:

        def test_running_threads(self):
            self.check("None", LIVE_OBJECTS + RUNNING_THREADS)

        def test_call_that_outlasts_the_interpreter(self):
            self.check("None", LONG_CALL, runs=1)

        def test_live_objects_on_the_cleanup_context(self):
            self.check("Lapse.get_cleanup_context()", LIVE_OBJECTS + LAST_DEATHS)

        def test_running_threads_on_the_cleanup_context(self):
            self.check("Lapse.get_cleanup_context()", LIVE_OBJECTS + RUNNING_THREADS)

        def test_busy_workers(self):
            self.check("None", BUSY_WORKERS)
            self.check("Lapse.get_cleanup_context()", BUSY_WORKERS)

        def test_first_wait_as_the_interpreter_stops(self):
            process = run_script("""
                class Finalizer:
                    def __del__(self, write=os.write):
                        write(1, b"%d" % (self.queue.remove() is self.reference))

                last = Finalizer()
                last.queue = Lapse.ReferenceQueue()
                last.reference = Lapse.WeakReference(last.queue, last.queue)
                last.reference.enqueue()
            """)
            self.assertEqual((process.returncode, process.stdout, process.stderr), (0, "1", ""))

    def test_load_as_the_interpreter_stops(self):
        process = run_script("""
            class Finalizer:
                def __del__(self, write=os.write):
                    try:
                        write(1, self.load().__class__.__name__.encode())
                    except self.Error as error:
                        write(1, error.message.encode())

            last = Finalizer()
            last.Error, cache = GLib.Error, Lapse.Cache()
            last.load = lambda: cache.lookup_or_load(1, lambda *_: GObject.Object(), None, None)
            # PyGObject imports at a first call, which it cannot do that late.
            Worker(last.load).result()
        """)
        self.assertEqual(
            (process.returncode, process.stdout, process.stderr),
            (0, "The loader gave no value" if BARE else "Object", ""),
        )

    def test_forked_child_frees_a_cache(self):
        process = run_script("""
            import warnings
            warnings.simplefilter("ignore", DeprecationWarning)
            cache, item = Lapse.Cache(), named("item")
            cache.insert("key", item)
            if os.fork() == 0:
                del cache
                sys.exit(7)
            print(os.waitstatus_to_exitcode(os.wait()[1]))
        """)
        self.assertEqual((process.stdout, process.stderr), ("7\n", ""))


if __name__ == "__main__":
    main()
