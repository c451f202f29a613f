# SPDX-License-Identifier: LGPL-2.1-or-later
"""The containers through their introspected methods."""

import unittest

from support import BARE, Gio, GLib, GObject, Lapse, iterate_until, main, named


class Maps:
    """Tests for every map. Subclasses say how to make one, and its keys."""

    def setUp(self):
        self.map = self.make()
        self.a, self.b = self.make_keys()
        self.one, self.two = named("one"), named("two")

    def call_without_leak(self, name, *arguments):
        """PyGObject by itself never frees a GValue that a call returns."""
        if BARE and hasattr(self.map, f"{name}_into"):
            name += "_into"
        return getattr(self.map, name)(*arguments)

    def test_single_keys(self):
        self.assertTrue(self.map.insert(self.a, self.one))
        self.assertFalse(self.map.insert(self.a, self.one))
        self.assertIs(self.map.lookup(self.a), self.one)
        self.assertIsNone(self.map.lookup(self.b))
        self.assertIs(self.map.insert_if_absent(self.a, self.two), self.one)
        self.assertIs(self.map.exchange(self.a, self.two), self.one)
        self.assertIsNone(self.map.exchange(self.b, self.one))
        self.assertIs(self.map.steal(self.a), self.two)
        self.assertIsNone(self.map.steal(self.a))
        self.assertFalse(self.map.contains_value(self.two))
        self.assertTrue(self.map.contains_value(self.one))
        self.assertTrue(self.map.contains(self.b))
        self.assertTrue(self.map.remove(self.b))
        self.assertFalse(self.map.remove(self.b))

    def test_all_keys(self):
        self.map.insert(self.b, self.two)
        self.map.insert(self.a, self.one)
        other = self.make()
        other.insert_all(self.map)
        self.map.remove_all()

        self.assertEqual(self.map.get_size(), 0)
        self.assertEqual(other.get_keys(), [self.b, self.a])
        self.assertEqual(other.get_values(), [self.two, self.one])
        self.assertEqual(other.remove_if(lambda key, value, name: value.name == name, "two"), 1)
        entries = [(pair.get_key(), pair.get_value()) for pair in other.get_entries()]
        self.assertEqual(entries, [(self.a, self.one)])

    def test_results_leak_no_reference(self):
        gone = self.one.weak_ref()
        self.map.insert(self.a, self.one)
        self.call_without_leak("lookup", self.a)
        self.call_without_leak("insert_if_absent", self.a, self.two)
        self.call_without_leak("exchange", self.a, self.one)
        self.map.get_values()
        self.map.get_entries()
        self.call_without_leak("steal", self.a)
        del self.one
        self.assertIsNone(gone())

    def test_finalizer_can_call_the_map(self):
        seen = []
        self.one.weak_ref(lambda: seen.append(self.map.get_keys()))
        self.map.insert(self.a, self.one)
        del self.one
        self.map.remove_all()
        self.assertEqual(seen, [[]])


class CacheTest(Maps, unittest.TestCase):
    make = Lapse.Cache

    def make_keys(self):
        return "a", 7

    def test_value_in_a_store_stays_until_dropped(self):
        store = Gio.ListStore()
        store.append(GObject.Object())
        store.append(named("kept"))
        self.map.insert("plain", store[0])
        self.map.insert("named", store[1])

        self.assertEqual(self.map.lookup("plain"), store[0])
        self.assertEqual(self.map.lookup("named").name, "kept")
        store.remove_all()
        self.assertEqual(self.map.get_keys(), [])
        self.assertEqual((self.map.get_size(), self.map.to_string()), (0, "{}"))

    def test_old_value_dying_spares_its_successor(self):
        self.map.insert("a", self.one)
        self.map.insert("a", self.two)
        del self.one
        self.map.flush()
        self.assertIs(self.map.lookup("a"), self.two)

    def test_equal_numbers_are_one_key(self):
        self.map.insert(GObject.Value(GObject.TYPE_UINT64, 7), self.one)
        self.assertIs(self.map.lookup(7), self.one)

    def test_glib_keys(self):
        for make in (
            lambda: GLib.Bytes.new(b"a\0b"),
            lambda: GLib.Variant("(si)", ("a", 1)),
            lambda: Gio.File.new_for_path("/a"),
            lambda: Lapse.Box.new("a"),
        ):
            self.assertTrue(self.map.insert(make(), self.one))
            self.assertIs(self.map.lookup(make()), self.one)

    def test_bytes_key_outlives_its_snapshot(self):
        self.map.insert(GLib.Bytes.new(b"key"), self.one)
        for keys in (self.map.get_keys(), self.map.get_keys_for_value(self.one)):
            self.assertIs(self.map.lookup(keys[0]), self.one)

    def test_by_value(self):
        self.map.insert("a", self.one)
        self.map.insert("b", self.one)
        self.assertTrue(self.map.rekey("a", 1))
        self.assertCountEqual(self.map.get_keys_for_value(self.one), ["b", 1])
        self.assertEqual(self.map.remove_value(self.one), 2)

    def test_removed_signal(self):
        heard = []
        self.map.connect("removed", lambda cache, *event: heard.append(event))
        self.map.insert("a", self.one)
        del self.one
        iterate_until(lambda: heard)
        self.assertEqual(heard, [("a", Lapse.RemovalCause.DIED)])

    def test_budget_retains_all_but_an_oversized_value(self):
        cache = Lapse.Cache(max_retained_cost=10)
        cache.set_cost_func(lambda value: len(value.name))
        cache.insert("small", named("abc"))
        cache.insert("large", named("a" * 11))
        cache.insert_with_cost("given", named("a" * 11), 2)
        self.assertEqual(cache.get_keys(), ["small", "given"])
        self.assertEqual(cache.get_statistics().retained_cost, 5)
        cache.stop()


class SoftHashMapTest(Maps, unittest.TestCase):
    make = Lapse.SoftHashMap

    def make_keys(self):
        return "a", 7

    def test_trim_spares_the_most_recent(self):
        values = Lapse.SoftHashMap.new(GObject.TYPE_STRING, 2)
        for number, name in enumerate(["One", "Two", "Three"], 1):
            values.insert(name, Lapse.Box.new(number))
        self.assertEqual(values.to_string(), "{One: 1, Three: 3, Two: 2}")
        Lapse.trim_memory(Lapse.Pressure.CRITICAL)
        self.assertEqual(values.get_keys(), ["Two", "Three"])


class WeakHashMapTest(Maps, unittest.TestCase):
    make = Lapse.WeakHashMap

    def make_keys(self):
        return GObject.Object(), None

    def test_value_is_released_when_the_store_drops_its_key(self):
        store = Gio.ListStore()
        store.append(GObject.Object())
        gone = self.one.weak_ref()
        self.map.insert(store[0], self.one)
        del self.one
        self.assertEqual(self.map.lookup_into(store[0]).name, "one")
        store.remove_all()
        self.assertIsNone(gone())

    def test_plain_values(self):
        for value in ("text", 0, 1.5, False, [1]):
            self.map.insert(self.a, value)
            self.assertEqual(self.map.lookup(self.a), value)

    def test_boxed_value_outlives_its_entry(self):
        self.map.insert(self.a, GLib.Date.new_dmy(2, GLib.DateMonth.MAY, 2001))
        dates = [self.map.lookup_into(self.a), *self.map.get_values(), self.map.steal_into(self.a)]
        self.assertEqual([date.get_year() for date in dates], [2001] * 3)

    def test_entry_goes_with_the_first_of_equal_keys(self):
        first, second = Gio.File.new_for_path("/a"), Gio.File.new_for_path("/a")
        self.map.insert(first, 1)
        self.assertFalse(self.map.insert(second, 2))
        del first
        self.assertFalse(self.map.contains(second))

    def test_deep_chain_unwinds(self):
        head = key = GObject.Object()
        for _ in range(20_000):
            following = GObject.Object()
            self.map.insert(key, following)
            key = following
        del key, following, head
        self.assertEqual(self.map.get_size(), 0)


class ConcurrentCacheTest(Maps, unittest.TestCase):
    make = Lapse.ConcurrentCache

    def make_keys(self):
        return GObject.Object(), Lapse.Box.new("b")

    def test_unheld_key_dies_at_the_move(self):
        cache = Lapse.ConcurrentCache.new(GObject.TYPE_STRING, 2)
        cache.insert(self.b, "held")
        cache.insert(Lapse.Box.new("c"), "unheld")
        self.assertEqual(cache.to_string(), "{b: held, c: unheld}")
        cache.insert(Lapse.Box.new("d"), "new")
        self.assertEqual(cache.get_values(), ["held", "new"])


class WeakSetTest(unittest.TestCase):
    def test_members(self):
        members, first, other = Lapse.WeakSet.new(), Lapse.Box.new("a"), Lapse.Box.new(1)
        self.assertTrue(members.insert(first))
        self.assertIs(members.intern(Lapse.Box.new("a")), first)
        self.assertIs(members.lookup(Lapse.Box.new("a")), first)
        self.assertIs(members.intern(other), other)
        self.assertEqual(members.to_string(), "{1, a}")
        self.assertEqual(members.remove_if(lambda member: member.get_value() == 1), 1)
        self.assertEqual(members.get_values(), [first])
        del first
        self.assertFalse(members.contains(Lapse.Box.new("a")))


if __name__ == "__main__":
    main()
