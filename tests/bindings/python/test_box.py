# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Box around Python objects."""

import dataclasses
import unittest
import weakref

from support import Gio, GLib, GObject, Lapse, main


@dataclasses.dataclass(frozen=True)
class Size:
    width: float


class Mute:
    def __str__(self):
        raise ValueError


class BoxTest(unittest.TestCase):
    def test_value_survives_in_c(self):
        store = Gio.ListStore()
        for value in (None, False, 2**80, (1, 0.5), (True,), [], Size(1), Mute(), Lapse.Box, store,
                      GLib.Bytes.new(b"a"), GLib.Variant("i", 1), GLib.Date.new(), Lapse.Box(1)):
            store.append(Lapse.Box(value))
            self.assertIs(store[0].value, value)
            store.remove_all()

        for value in ("", "a\0\ud800", b"\0", 2**63, -1, 0.5):
            store.append(Lapse.Box(value=value))
            self.assertEqual((store[0].value, type(store[0].get_value())), (value, type(value)))
            store.remove_all()

    def test_equal_values_make_equal_boxes_and_one_key(self):
        makers = [
            lambda: None,
            lambda: "a",
            lambda: "a\0",
            lambda: b"a",
            lambda: 2**63,
            lambda: int("9" * 30),
            lambda: tuple(["a", 1]),
            lambda: tuple(["a", None]),
            lambda: frozenset([1]),
            lambda: Size(1),
            lambda: Gio.File.new_for_path("/a"),
        ]
        boxes = [Lapse.Box(make()) for make in makers]
        members = Lapse.WeakSet(boxes)
        self.assertEqual((len(members), len(set(boxes))), (len(boxes), len(boxes)))
        for box, make in zip(boxes, makers):
            twin = Lapse.Box(make())
            self.assertTrue(twin == box and not twin != box and hash(twin) == hash(box))
            self.assertIs(members.intern(twin), box)

    def test_equal_boxes_keep_their_own_values(self):
        first, second = Size(1), Size(1.0)
        boxes = Lapse.Box(first), Lapse.Box(second)
        self.assertIs(boxes[1].value, second)

    def test_unhashable_values_compare_by_identity(self):
        numbers = [1]
        self.assertEqual(Lapse.Box(numbers), Lapse.Box(numbers))
        self.assertNotEqual(Lapse.Box(numbers), Lapse.Box([1]))
        self.assertNotEqual(Lapse.Box(1), 1)

    def test_value_goes_with_its_box(self):
        for make in (lambda: Size(7), set, GObject.Object):
            box = Lapse.Box(make())
            gone = weakref.ref(box.value)
            del box
            self.assertIsNone(gone())

    def test_text(self):
        for value, text in [([1, 3, 5], "[1, 3, 5]"), ("é", "é"), (None, "None"), (1.0, "1.0"),
                            (("a", 1), "('a', 1)"), ("\0\ud800", "\\x00\\ud800"), (b"a", "b'a'")]:
            box = Lapse.Box(value)
            self.assertEqual([box.props.text, box.to_string(), str(box)], [text] * 3)
        self.assertEqual(str(Lapse.Box([1], text="given")), "given")
        self.assertEqual(repr(Lapse.Box("a")), "Lapse.Box('a')")

    def test_large_value_is_not_written_out(self):
        self.assertRegex(str(Lapse.Box({"pixels": [bytearray(2**20)]})), "^<dict object at")

    def test_is_immutable(self):
        self.assertRaises(AttributeError, setattr, Lapse.Box(1), "value", 2)


if __name__ == "__main__":
    main()
