# SPDX-License-Identifier: LGPL-2.1-or-later
"""Which keys the containers take, and that each comes back as it went in."""

import collections
import enum
import functools
import itertools
import math
import unittest
import weakref
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from support import Gio, GLib, GObject, Lapse, iterate_until, load_async, main, named

Size = enum.Enum("Size", "S")
Point = collections.namedtuple("Point", "x y")


class Text(str):
    pass


class Folded(str):
    def __eq__(self, other):
        return isinstance(other, Folded) and self.lower() == other.lower()

    def __hash__(self):
        return hash(self.lower())


KEYS = [
    *("", "a", "1", "é", "a\0", "a\0b", "\ud800", "\ud83d\ude00", "\U0001f600"),
    *(b"", b"a", b"a\0b", b"\xff"),
    *(0, 1, -1, 2**31, -(2**31) - 1, 2**63 - 1, -(2**63), 2**63, 2**64 - 1),
    *((), ((),), ("a",), (b"a",), ("a", "b"), ("ab",), (1, (2, "\0")), ((1, 2), "\0"), (2**63,)),
    *(None, 1.5, math.inf, 2.0, 1e30, 2**64, -(2**63) - 1, 1j, frozenset("a"), Path("/a"), Size.S),
    *(Text("b"), Point(7, True), (None, 0.5, 3.0), (Size.S, (Path("/a"),)), tuple(range(100))),
    (Gio.File.new_for_path("/a"), 64),
    functools.reduce(lambda inner, _: (inner,), range(200), ()),
    GObject.Object(),
    Gio.ListStore(),
    Gio.File.new_for_path("/a"),
    Lapse.Box(("boxed",)),
    GLib.Variant("as", ["a"]),
]

BAD_KEYS = [
    ([1], "unhashable type: 'list'"),
    (bytearray(), "unhashable type: 'bytearray'"),
    ((1, ({},)), "unhashable type: 'dict'"),
    (GLib.Variant("(((ay)))", (((b"a",),),)), "reserved"),
]

native_lookup = Lapse.Cache.__mro__[Lapse.Cache.__mro__.index(GObject.Object) - 1].lookup


class KeyTest(unittest.TestCase):
    def setUp(self):
        self.value = named("value")

    def assert_keys(self, keys, expected=KEYS):
        self.assertEqual([(type(k), k) for k in keys], [(type(k), k) for k in expected])

    def test_keys_are_distinct_and_come_back(self):
        for kind in (Lapse.Cache, Lapse.SoftHashMap, Lapse.ConcurrentCache):
            with self.subTest(kind):
                values = [named(index) for index in range(len(KEYS))]
                keys = KEYS[:-1] if kind is Lapse.ConcurrentCache else KEYS
                container, asked = kind(zip(keys, values)), []

                self.assertEqual([container[key] for key in keys], values[: len(keys)])
                self.assert_keys(container, keys)
                self.assert_keys(container.get_keys(), keys)
                self.assert_keys([key for key, _ in container.get_entries()], keys)
                container.remove_if(lambda key, value: asked.append(key))
                self.assert_keys(asked, keys)

    def test_keys_in_the_caches_own_calls(self):
        cache, heard, requested = Lapse.Cache(), [], []
        for key in KEYS:
            cache["first"] = self.value
            self.assertTrue(cache.rekey("first", key))
            self.assert_keys(cache.get_keys_for_value(self.value), [key])
            del cache[key]

        cache.set_loader(lambda request: requested.append(request.key) or self.value)
        for key in KEYS:
            load_async(cache, key, [])
        self.assert_keys(requested)

        cache.connect("removed", lambda _, key, cause: heard.append(key))
        cache.clear()
        iterate_until(lambda: len(heard) == len(KEYS))
        self.assert_keys(heard)

    def test_every_way_to_connect(self):
        cache, heard = Lapse.Cache({(1,): self.value}), []

        def hear(source, key, cause, *data):
            heard.append((key, *data))

        def never(*event):
            heard.append("disconnected")

        cache.connect("removed", never)
        cache.disconnect_by_func(never)
        cache.connect_data("removed", hear, "data")
        cache.connect_after("removed", hear)
        cache.clear()
        cache.flush()
        self.assertEqual(heard, [((1,), "data"), ((1,),)])

    def test_keys_are_one_where_they_are_in_a_dict(self):
        keys = [
            *(1, True, 1.0, Decimal(1), Fraction(1), 1 + 0j, Gio.FileType.REGULAR, 0, -0.0, False),
            *(0.5, Decimal("0.5"), Fraction(1, 2), 0.1, Decimal("0.1"), Fraction(1, 10), -1, -2),
            *(2**63, 2.0**63, Decimal(2**63 + 1), 2**63 + 1, 2**64, 2.0**64, Fraction(2**64)),
            *(math.inf, Decimal("inf"), Decimal("1e999999"), math.nan, float("nan"), None),
            *("a", Text("a"), collections.UserString("a"), "a\0", Text("a\0"), "1"),
            *(Folded("b"), Folded("B"), b"a", memoryview(b"a"), Path("a"), Path("./a")),
            *((1, "a"), Point(True, Text("a")), (Decimal(1), "a"), (math.nan,), (math.nan,)),
            *((Path("a"), None), (Path("./a"), None), frozenset([1]), frozenset([1.0])),
        ]
        for pair in itertools.product(keys, repeat=2):
            with self.subTest(pair):
                entries = [(key, self.value) for key in pair]
                found, expected = list(Lapse.Cache(entries)), list(dict(entries))
                self.assertEqual(list(map(repr, found)), list(map(repr, expected)))
                self.assertEqual(list(map(type, found)), list(map(type, expected)))

    def test_glib_spellings(self):
        cache = Lapse.Cache(dict.fromkeys([b"a", ("a", 1)], self.value))
        for key in (GLib.Bytes.new(b"a"), Lapse.Tuple.new(["a", 1])):
            self.assertIs(cache[key], self.value)

    def test_objects_in_a_tuple_compare_as_they_do_alone(self):
        cache = Lapse.Cache({(Gio.File.new_for_path("/a"), 96): self.value})
        self.assertIn((Gio.File.new_for_path("/a"), 96.0), cache)
        self.assertNotIn((Gio.File.new_for_path("/b"), 96), cache)

    def test_remove_prefix(self):
        keys = [(Path("a"), 1), Point(Path("a"), 2), (Path("b"), 1), Path("a")]
        cache = Lapse.Cache(dict.fromkeys(keys, self.value))
        self.assertEqual(cache.remove_prefix((Path("a"),)), 2)
        self.assertEqual(list(cache), keys[2:])
        self.assertRaises(TypeError, cache.remove_prefix, "a")

    def test_exception_in_eq_changes_nothing(self):
        class Touchy:
            def __hash__(self):
                return 1

            def __eq__(self, other):
                raise ZeroDivisionError

        for kind, wrap in itertools.product(
            (Lapse.Cache, Lapse.ConcurrentCache), (lambda key: key, lambda key: (key, 1))
        ):
            container = kind([(wrap(Touchy()), self.value)])
            for call in (container.get, container.pop, container.contains, container.remove):
                self.assertRaises(ZeroDivisionError, call, wrap(Touchy()))
            for call in (container.insert, container.exchange, container.insert_if_absent):
                self.assertRaises(ZeroDivisionError, call, wrap(Touchy()), self.value)
            self.assertEqual(len(container), 1)

    def test_key_goes_with_its_entry(self):
        cache = Lapse.Cache()
        for wrap in (lambda key: key, lambda key: (1, key), lambda key: Point(True, key)):
            key, value = frozenset([1]), named("brief")
            gone, cache[wrap(key)] = weakref.ref(key), value
            del key, value
            iterate_until(lambda: cache.flush() or gone() is None)

    def test_plain_keys_are_those_of_c(self):
        cache = Lapse.Cache(dict.fromkeys(["é", 5, 2**40, b"a"], self.value))
        for key in ("é", 5, GObject.Value(GObject.TYPE_INT64, 2**40), GLib.Bytes.new(b"a")):
            self.assertIs(native_lookup(cache, key), self.value)

    def test_bad_keys(self):
        for kind in (Lapse.Cache, Lapse.SoftHashMap, Lapse.ConcurrentCache):
            container = kind()
            for key, cause in BAD_KEYS:
                for call in (container.get, container.pop, container.contains, container.remove):
                    self.assertRaisesRegex(TypeError, cause, call, key)
                for call in (container.insert, container.exchange, container.setdefault):
                    self.assertRaisesRegex(TypeError, cause, call, key, self.value)
            self.assertEqual(len(container), 0)

    def test_what_is_no_object_points_to_box(self):
        cache = Lapse.Cache()
        for call, *arguments in [
            (cache.insert, "key", [1]),
            (cache.insert, "key", None),
            (cache.insert_with_cost, "key", 1, 1),
            (cache.setdefault, "key"),
            (cache.contains_value, 1),
            (cache.remove_value, 1),
            (cache.get_keys_for_value, 1),
            (cache.lookup_or_load, "key", lambda: 1),
            (Lapse.SoftHashMap, {"key": 1}),
            (Lapse.WeakHashMap().insert, "key", 1),
            (Lapse.ConcurrentCache(identity=True).insert, "key", 1),
            (Lapse.WeakSet().add, "member"),
            (Lapse.WeakReference, "referent"),
        ]:
            self.assertRaisesRegex(TypeError, "Lapse.Box", call, *arguments)

    def test_typed_keys(self):
        for key_type, good, bad in [
            (str, ["", "é"], [1, b"a", "a\0", "\ud800", ("a",), None]),
            (int, [-(2**31), 7], [2**31, "7", 1.0]),
            (GObject.TYPE_INT64, [-(2**63), 7], [2**63]),
            (GObject.TYPE_UINT64, [2**64 - 1, 7], [-1]),
            (float, [0.5], ["a", 10**400]),
            (bytes, [b"", b"a\0"], ["a", ("a",)]),
            (GObject.TYPE_VARIANT, [GLib.Variant("i", 1), ("a", 1)], ["a", (1.5,)]),
            (Lapse.Tuple, [("a", None, Path("a"))], ["a", ([],)]),
            (Gio.FileType, [Gio.FileType.REGULAR], ["a"]),
            (Gio.File, [Gio.File.new_for_path("/a")], ["/a", GObject.Object()]),
            (GObject.Object, [Gio.ListStore()], ["a"]),
        ]:
            with self.subTest(key_type):
                cache = Lapse.Cache([(key, self.value) for key in good], key_type=key_type)
                for key in bad:
                    self.assertRaises(TypeError, cache.insert, key, self.value)
                self.assert_keys(cache, good)

    def test_typed_cache_from_c(self):
        cache = Lapse.Cache.new(GObject.TYPE_STRING)
        self.assertRaisesRegex(TypeError, "gchararray, not int", cache.insert, 1, self.value)
        self.assertRaises(TypeError, cache.insert_all, Lapse.Cache({"a": cache, 1: cache}))
        self.assertEqual(cache, {})

    def test_typed_values(self):
        for value_type, good, bad in [
            (str, "", None),
            (int, 0, 2**40),
            (bool, False, 0),
            (bytes, b"a", "a"),
            (GObject.TYPE_STRV, ["a"], "a"),
            (Gio.ListModel, Gio.ListStore(), self.value),
        ]:
            with self.subTest(value_type):
                values = Lapse.WeakHashMap({self.value: good}, value_type=value_type)
                self.assertRaises(TypeError, values.insert, self.value, bad)
                self.assertTrue(values.contains_value(good))
                self.assert_keys([*values.values(), values.pop(self.value)], [good, good])

    def test_unusable_types(self):
        for key_type in (bool, object, tuple, GLib.Date):
            self.assertRaises(TypeError, Lapse.Cache, key_type=key_type)


if __name__ == "__main__":
    main()
