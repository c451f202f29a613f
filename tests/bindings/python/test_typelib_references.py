# SPDX-License-Identifier: LGPL-2.1-or-later
"""References, the queue, the cleaner, pools and the monitor through their introspected methods."""

import threading
import unittest

from support import Gio, GLib, GObject, Lapse, Worker, iterate_until, main, named


class ReferenceTest(unittest.TestCase):
    def setUp(self):
        self.queue = Lapse.ReferenceQueue()
        self.item = named("item")

    def test_subclass_arrives_with_its_attributes(self):
        class Tagged(Lapse.WeakReference):
            pass

        reference = Tagged(referent=self.item, queue=self.queue)
        reference.tag = "cover"
        self.assertTrue(reference.refers_to(self.item))
        del self.item
        del reference
        self.assertEqual(self.queue.remove(-1, None).tag, "cover")

    def test_unheld_reference_is_not_delivered(self):
        Lapse.WeakReference.new(self.item, self.queue)
        del self.item
        self.assertIsNone(self.queue.poll())

    def test_clear_and_enqueue(self):
        reference = Lapse.WeakReference.new(self.item, self.queue)
        reference.clear()
        self.assertEqual((reference.get(), self.queue.get_length()), (None, 0))
        self.assertEqual([reference.enqueue(), reference.enqueue()], [True, False])

    def test_dispose_is_not_death(self):
        weak = Lapse.WeakReference.new(self.item, self.queue)
        phantom = Lapse.PhantomReference.new(self.item, self.queue)
        self.item.run_dispose()
        self.item.run_dispose()
        self.assertEqual([self.queue.poll(), self.queue.poll()], [weak, None])
        self.assertIsNone(phantom.get())
        del self.item
        self.assertIs(self.queue.poll(), phantom)

    def test_remove_times_out_or_is_cancelled(self):
        cancelled = Gio.Cancellable()
        cancelled.cancel()
        for arguments, code in [
            ((1000, None), Gio.IOErrorEnum.TIMED_OUT),
            ((-1, cancelled), Gio.IOErrorEnum.CANCELLED),
        ]:
            with self.assertRaises(GLib.Error) as caught:
                self.queue.remove(*arguments)
            self.assertTrue(caught.exception.matches(Gio.io_error_quark(), code))

    def test_death_on_a_worker_is_heard_on_this_thread(self):
        heard = []
        references = [Lapse.WeakReference.new(self.item, self.queue) for _ in range(2)]

        def hear(reference):
            heard.append((reference, threading.current_thread()))
            return GLib.SOURCE_REMOVE

        self.queue.remove_async(None, lambda queue, result: hear(queue.remove_finish(result)))
        source = self.queue.create_source(hear)
        source.attach(None)
        Worker(delattr, self, "item").result()
        iterate_until(lambda: len(heard) == 2)
        self.assertCountEqual(heard, [(each, threading.main_thread()) for each in references])


class CleanerTest(unittest.TestCase):
    def test_action_runs_once(self):
        ran, item, cleaner = [], named("item"), Lapse.Cleaner()
        cleaner.register(item, ran.append, "dropped handle")
        handle = cleaner.register(item, ran.append, "cleaned")
        handle.clean()
        del item
        cleaner.flush()
        handle.clean()
        self.assertEqual(ran, ["cleaned", "dropped handle"])

    def test_action_on_the_cleanup_thread(self):
        ran, threads = threading.Event(), []
        cleaner = Lapse.Cleaner(main_context=Lapse.get_cleanup_context())
        cleaner.register(named("item"), lambda: (threads.append(threading.get_ident()), ran.set()))
        ran.wait()
        self.assertNotEqual(threads, [threading.get_ident()])


class SoftTest(unittest.TestCase):
    def test_track_use_beside_a_toggle_reference_of_pygobject(self):
        for named_first in (True, False):
            pool, item = Lapse.SoftPool(track_use=True), GObject.Object()
            if named_first:
                item.name = "kept"
            reference = Lapse.SoftReference.new_full(item, None, pool, 4)
            item.name = "kept"

            pool.trim(Lapse.Pressure.CRITICAL)
            self.assertIs(reference.get(), item)
            del item
            self.assertEqual(reference.get().name, "kept")
            self.assertEqual(pool.get_statistics().retained_cost, 4)
            pool.trim(Lapse.Pressure.CRITICAL)
            self.assertIsNone(reference.get())

    def test_monitor(self):
        monitor = Lapse.MemoryMonitor.get_default()
        self.assertEqual(monitor.check(), monitor.get_level())
        self.assertTrue(Lapse.make_room(1))


if __name__ == "__main__":
    main()
