# SPDX-License-Identifier: LGPL-2.1-or-later
"""The maps as MutableMappings."""

import copy
import random
import unittest
import weakref
from collections.abc import MutableMapping

from support import Gio, GObject, Lapse, main, named


class Mappings:
    def setUp(self):
        self.a, self.b, self.c = self.keys = [self.make_key(name) for name in "abc"]
        # An empty store is falsy.
        self.one, self.two = Gio.ListStore(), named("two")
        self.map = self.kind({self.b: self.two, self.a: self.one})

    def make_key(self, name):
        return Lapse.Box(name)

    def test_protocol(self):
        self.assertIsInstance(self.map, MutableMapping)
        self.assertEqual((len(self.map), bool(self.map), bool(self.kind())), (2, True, False))
        self.assertEqual(list(self.map.items()), [(self.b, self.two), (self.a, self.one)])
        self.assertEqual(self.map.keys() & {self.a, self.c}, {self.a})
        self.assertIn(self.one, self.map.values())
        self.assertIn((self.a, self.one), self.map.items())
        self.assertEqual(dict(self.map), {self.a: self.one, self.b: self.two})

    def test_key_error_has_the_key(self):
        for call in (self.map.__getitem__, self.map.__delitem__, self.map.pop):
            with self.assertRaises(KeyError) as caught:
                call(self.c)
            self.assertEqual(caught.exception.args, (self.c,))

    def test_random_calls_match_a_dict(self):
        chance, model = random.Random(1), dict(self.map)
        for _ in range(2_000):
            key, value = chance.choice(self.keys), chance.choice([self.one, self.two])
            name, *arguments = chance.choice([
                ("__setitem__", key, value),
                ("setdefault", key, value),
                ("update", [(key, value)]),
                ("get", key, 0),
                ("pop", key, 0),
                ("__contains__", key),
                ("popitem",) if model else ("clear",),
            ])
            self.assertEqual(getattr(self.map, name)(*arguments), getattr(model, name)(*arguments))
            self.assertEqual(list(self.map.items()), list(model.items()))

    def test_empty_popitem(self):
        self.map.clear()
        self.assertRaises(KeyError, self.map.popitem)

    def test_setdefault_needs_no_default_for_a_hit(self):
        self.assertIs(self.map.setdefault(self.a), self.one)

    def test_equality_is_by_content_and_hash_by_identity(self):
        same = {self.a: self.one, self.b: self.two}
        self.assertTrue(self.map == same and same == self.map and not self.map != same)
        for other in ({}, {self.a: self.one, self.b: self.one}, {self.a: self.one, 1.5: 1}, 1):
            self.assertTrue(self.map != other and not self.map == other)

        notes = {self.map: "first", self.map.copy(): "second"}
        self.map.clear()
        self.assertEqual((len(notes), notes[self.map]), (2, "first"))

    def test_copy_and_merge(self):
        self.assertTrue(copy.copy(self.kind(identity=True)).props.identity)
        other = {self.a: self.two, self.c: self.one}
        for merged, expected in [
            (self.map | other, dict(self.map) | other),
            (other | self.map, other | dict(self.map)),
        ]:
            self.assertIs(type(merged), self.kind)
            self.assertEqual(list(merged.items()), list(expected.items()))

        alias = self.map
        alias |= other
        self.assertIs(self.map[self.c], self.one)

    def test_refused_update_changes_nothing(self):
        self.assertRaises(TypeError, self.map.update, [(self.c, self.one), ([], self.one)])
        self.assertNotIn(self.c, self.map)

    def test_changes_during_iteration(self):
        for key in self.map:
            del self.map[key]
        self.assertEqual(self.map, {})

    def test_predicate_raises(self):
        failure, asked = ValueError(), []

        def predicate(key, value):
            asked.append(key)
            raise failure

        with self.assertRaises(ValueError) as caught:
            self.map.remove_if(predicate)
        self.assertEqual((caught.exception, asked, len(self.map)), (failure, [self.b], 2))

    def test_text(self):
        odd, even = Lapse.Box([1, 3, 5]), Lapse.Box([2, 4, 6])
        lists = self.kind({self.b: odd, self.a: even})
        self.assertEqual(str(lists), "{a: [2, 4, 6], b: [1, 3, 5]}")
        self.assertEqual(repr(lists), f"Lapse.{self.kind.__name__}({dict(lists)!r})")
        lists[self.c] = lists
        self.assertIn("...", repr(lists))
        lists.clear()

    def test_is_freed_without_the_collector(self):
        gone = self.map.weak_ref()
        del self.map
        self.assertIsNone(gone())

    def test_is_final(self):
        self.assertRaises(TypeError, type(self.kind), "Subclass", (self.kind,), {})


class ObjectValues(Mappings):
    def make_key(self, name):
        return name

    def test_cost_function_raises(self):
        free = named("free")
        self.map.set_cost_func(lambda value: 1 // (value is not free))
        for call in (self.map.insert, self.map.exchange, self.map.copy().insert_if_absent):
            self.assertRaises(ZeroDivisionError, call, "b", free)
        self.assertRaises(ZeroDivisionError, self.map.update, c=self.two, b=free)
        self.assertEqual(self.map, {"a": self.one, "b": self.two})

    def test_bad_cost(self):
        for cost, error in [(-1, ValueError), (2**64, ValueError), (None, TypeError)]:
            self.map.set_cost_func(lambda value: cost)
            self.assertRaises(error, self.map.insert, "c", self.two)
            self.assertRaises(error, self.map.insert_with_cost, "c", self.two, cost)
        self.map.set_cost_func(None)
        self.assertTrue(self.map.insert("c", self.two))

    def test_cost_function_runs_once_a_value(self):
        asked = []
        self.map.set_cost_func(lambda value, cost: asked.append(value) or cost, 5)
        self.map["c"] = self.one
        self.map.update(d=self.two)
        self.assertEqual(asked, [self.one, self.two])


class CacheTest(ObjectValues, unittest.TestCase):
    kind = Lapse.Cache

    def test_value_dies(self):
        del self.two
        self.assertEqual((list(self.map), "b" in self.map), (["a"], False))

    def test_follows_the_object_where_weakref_follows_its_wrapper(self):
        store, theirs = Gio.ListStore(), weakref.WeakValueDictionary()
        store.append(GObject.Object())
        self.map["c"] = theirs["c"] = store[0]
        self.assertEqual(("c" in self.map, "c" in theirs), (True, False))

    def test_views_are_no_use(self):
        list(self.map.items()), list(self.map.values()), str(self.map)
        self.assertEqual(self.map.get_statistics().weak_hits, 0)


class SoftHashMapTest(ObjectValues, unittest.TestCase):
    kind = Lapse.SoftHashMap


class AnyValues(Mappings):
    def test_values_come_back_themselves(self):
        for value in (None, "a\0" * 9, 2**80, 0.5, b"", (), [], object, Lapse.Box(1)):
            self.map[self.c] = value
            self.assertTrue(self.c in self.map and self.map.contains_value(value))
            for found in (
                self.map[self.c],
                self.map.get(self.c, 1),
                self.map.setdefault(self.c, 1),
                self.map.exchange(self.c, value),
                self.map.get_values()[-1],
                self.map.pop(self.c),
            ):
                self.assertIs(found, value)


class WeakHashMapTest(AnyValues, unittest.TestCase):
    kind = Lapse.WeakHashMap

    def test_python_value_is_released_with_its_key(self):
        key = GObject.Object()
        self.map[key] = {1}
        gone = weakref.ref(self.map[key])
        del key
        self.assertIsNone(gone())

    def test_value_that_owns_its_key_stays_until_removed(self):
        key = GObject.Object()
        gone, self.map[key] = key.weak_ref(), [key]
        del key
        del self.map[gone()]
        self.assertIsNone(gone())

    def test_no_plain_key_is_in_it(self):
        self.assertNotIn("a", self.map)


class ConcurrentCacheTest(AnyValues, unittest.TestCase):
    kind = Lapse.ConcurrentCache

    def test_plain_key_lasts_while_in_eden(self):
        cache = Lapse.ConcurrentCache({self.a: 0, "x": 1}, eden_size=2)
        self.assertEqual(cache, {self.a: 0, "x": 1})
        cache["y"] = 2
        self.assertEqual(list(cache), [self.a, "y"])
        self.assertEqual(cache["a"], 0)


if __name__ == "__main__":
    main()
