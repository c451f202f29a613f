# SPDX-License-Identifier: LGPL-2.1-or-later
"""What Python has condemned is handed out no more, and what C still holds is."""

import gc
import unittest
import weakref

import gi
from support import Gio, GObject, Lapse, Worker, load_async, main, run_pending


class Node(GObject.Object):
    def __init__(self):
        super().__init__()
        self.name = "whole"


class Places:
    """Every container and reference, with one object in each."""

    def __init__(self, item):
        self.cache = Lapse.Cache({"key": item})
        self.maps = [Lapse.WeakHashMap({item: 1}), Lapse.ConcurrentCache({item: 1}, eden_size=1)]
        self.members = Lapse.WeakSet([item])
        self.reference = Lapse.WeakReference(item)
        # This pushes it out of eden.
        self.maps[1][None] = self.maps[1]["other"] = 0
        self.maps[1].remove_if(lambda key, value: value == 0)

    def look(self):
        """Gives what each way of asking finds, without taking it out."""
        cache, asked, loaded = self.cache, [], []
        found = {
            "get": cache.get("key"),
            "slot": Lapse.CacheSlot(cache, "key").value,
            "copy": cache.copy().get("key"),
            "call": self.reference(),
            "Reference.get": Lapse.Reference.get(self.reference),
            "values": first(cache.values()),
            "items": first(value for _, value in cache.items()),
            "get_entries": first(value for _, value in cache.get_entries()),
            "valuerefs": first(reference() for reference in cache.valuerefs()),
            "set": first(self.members),
        }
        for number, mapping in enumerate(self.maps):
            found[f"keys {number}"] = first(mapping)
            found[f"get_entries {number}"] = first(key for key, _ in mapping.get_entries())
        cache.remove_if(lambda _, value: asked.append(value))
        found["remove_if"] = first(asked)
        load_async(cache, "key", loaded)
        run_pending()
        found["load_async"] = first(item for item in loaded if isinstance(item, Node))
        found["lookup_or_load"] = cache.lookup_or_load("key", GObject.Object)
        return {way: item if isinstance(item, Node) else None for way, item in found.items()}

    def take(self):
        found = {"pop": self.cache.pop("key", None)}
        found["set.pop"] = attempt(self.members.pop)
        found["popitem"] = attempt(lambda: self.maps[0].popitem()[0])
        return found


def first(items):
    return next(iter(items), None)


def attempt(function):
    try:
        return function()
    except KeyError:
        return None


def by_weakref_callback(item, action):
    weakref.finalize(item, action)


def by_attribute_finalizer(item, action):
    item.last_words = type("LastWords", (), {"__del__": lambda _: action()})()


def by_weak_notify(item, action):
    item.weak_ref(action)


class Deaths:
    has_cycle = on_thread = False

    def setUp(self):
        gc.collect()
        gc.disable()
        self.addCleanup(gc.enable)

    def make(self, kind=Node):
        item = kind()
        if self.has_cycle:
            item.me = item
            item.connect("notify", lambda *_, me=item: None)
        return item

    def ask(self, question):
        return Worker(question).result() if self.on_thread else question()

    def assert_nothing(self, answers):
        self.assertEqual(len(answers), 1)
        self.assertEqual([way for way, item in answers[0].items() if item is not None], [])

    def test_no_finalizer_finds_it(self):
        for hook in (by_weakref_callback, by_attribute_finalizer, by_weak_notify):
            for question in (Places.look, Places.take):
                with self.subTest(hook=hook.__name__, question=question.__name__):
                    item, answers = self.make(), []
                    places = Places(item)
                    hook(item, lambda: answers.append(self.ask(lambda: question(places))))
                    del item
                    gc.collect()
                    self.assert_nothing(answers)

    @unittest.skipIf(gi.version_info < (3, 56), "this PyGObject never calls do_dispose()")
    def test_its_dispose_does_not_find_it(self):
        class Closing(Node):
            def do_dispose(_):
                answers.append(self.ask(places.look))

        item, answers = self.make(Closing), []
        places = Places(item)
        del item
        gc.collect()
        self.assert_nothing(answers)

    def test_object_that_c_holds_is_found_whole(self):
        item, store, answers = self.make(), Gio.ListStore(), []
        places, bystander = Places(item), self.make()
        store.append(item)
        weakref.finalize(bystander, lambda: answers.append(self.ask(places.look)))
        del item, bystander
        gc.collect()
        gc.collect()
        names = {way: getattr(item, "name", None) for way, item in answers[0].items()}
        self.assertEqual(names, dict.fromkeys(names, "whole"))

    def test_object_that_c_holds_is_found_as_its_wrapper_goes(self):
        store, found = Gio.ListStore(), []
        item = GObject.Object()
        cache = Lapse.Cache({"key": item})
        store.append(item)
        if self.has_cycle:
            item = [item]
            item.append(item)
        weakref.finalize(store[0], lambda: found.append(self.ask(lambda: cache.get("key"))))
        del item
        gc.collect()
        self.assertEqual(found, [store[0]])


class LastReferenceTest(Deaths, unittest.TestCase):
    pass


class LastReferenceFromAnotherThreadTest(Deaths, unittest.TestCase):
    on_thread = True


class CollectionTest(Deaths, unittest.TestCase):
    has_cycle = True

    def test_death_of_its_neighbour_does_not_find_it(self):
        for is_earlier in (False, True):
            pair, answers = [self.make(), self.make()], []
            places = Places(pair[is_earlier])
            pair[not is_earlier].weak_ref(lambda: answers.append(self.ask(places.look)))
            del pair
            gc.collect()
            self.assert_nothing(answers)

    def test_queue_gives_no_reference_that_died_with_its_referent(self):
        class Tagged(Lapse.WeakReference):
            pass

        queue, polled = Lapse.ReferenceQueue(), []
        item = self.make()
        item.reference = Tagged(item, queue)
        item.reference.owner = item
        item.weak_ref(lambda: polled.append(self.ask(queue.poll)))
        del item
        gc.collect()
        self.assertEqual((polled, queue.poll()), ([None], None))

    def test_condemned_cache_emits_nothing(self):
        heard, value = [], Node()
        cache = Lapse.Cache({"key": value})
        cache.me = cache
        cache.connect("removed", lambda *event: heard.append(event))
        cache.clear()
        by_weakref_callback(cache, run_pending)
        del cache
        gc.collect()
        self.assertEqual(heard, [])


class CollectionFromAnotherThreadTest(CollectionTest):
    on_thread = True


if __name__ == "__main__":
    main()
