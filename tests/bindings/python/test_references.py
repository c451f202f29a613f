# SPDX-License-Identifier: LGPL-2.1-or-later
"""References as Python objects."""

import unittest

from support import Gio, Lapse, Worker, main, named


class ReferenceTest(unittest.TestCase):
    def test_call(self):
        store = Gio.ListStore()
        weak, soft = Lapse.WeakReference(store), Lapse.SoftReference.new(store, None)
        self.assertIsNone(Lapse.PhantomReference(store)())
        del store
        self.assertIsInstance(soft(), Gio.ListStore)
        self.assertIs(weak(), soft())
        soft.clear()
        self.assertIsNone(weak())

    def test_subclass_with_its_own_constructor(self):
        for base in (Lapse.WeakReference, Lapse.SoftReference, Lapse.PhantomReference):

            class Tagged(base):
                __gtype_name__ = "Tagged" + base.__name__

                def __init__(self, referent, queue, tag):
                    super().__init__(referent, queue)
                    self.tag = tag

            queue = Lapse.ReferenceQueue()
            item = named("item")
            reference = Tagged(item, queue, "cover")
            del item
            Lapse.trim_memory(Lapse.Pressure.CRITICAL)
            self.assertIsInstance(reference, Lapse.Reference)
            del reference
            self.assertEqual(queue.remove().tag, "cover")

    def test_properties_beside_the_arguments(self):
        pool = Lapse.SoftPool()
        reference = Lapse.SoftReference(named("item"), pool=pool, cost=3)
        self.assertEqual((reference().name, pool.get_statistics().retained_cost), ("item", 3))

    def test_remove_waits_for_another_thread(self):
        queue = Lapse.ReferenceQueue()
        reference = Lapse.WeakReference(queue, queue)
        worker = Worker(reference.enqueue)
        self.assertIs(queue.remove(), reference)
        self.assertTrue(worker.result())


if __name__ == "__main__":
    main()
