# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.WeakSet as a MutableSet."""

import itertools
import operator
import unittest
from collections.abc import MutableSet

from support import Gio, Lapse, main, named


class WeakSetTest(unittest.TestCase):
    def setUp(self):
        self.items = [named("a"), Gio.ListStore(), named("c")]
        self.subsets = [set(s) for n in range(4) for s in itertools.combinations(self.items, n)]

    def test_members(self):
        members = Lapse.WeakSet(self.items)
        self.assertIsInstance(members, MutableSet)
        self.assertEqual(repr(members), f"Lapse.WeakSet({self.items!r})")
        self.assertNotIn("a", members)
        del self.subsets, self.items[2]
        self.assertEqual(list(members), self.items)
        self.assertIs(members.pop(), self.items[1])
        members.remove(self.items[0])
        members.discard(self.items[0])
        self.assertFalse(members)
        self.assertRaises(KeyError, members.remove, self.items[0])
        self.assertRaises(KeyError, members.pop)

    def test_operators_match_a_set(self):
        for left, right in itertools.product(self.subsets, repeat=2):
            for name in "or_ and_ sub xor ior iand isub ixor eq ne lt le gt ge".split():
                operate = getattr(operator, name)
                expected = operate(set(left), right)
                self.assertEqual(operate(Lapse.WeakSet(left), right), expected)
                self.assertEqual(operate(set(left), Lapse.WeakSet(right)), expected)

    def test_methods_match_a_set(self):
        names = "union intersection difference symmetric_difference update intersection_update"
        names += " difference_update symmetric_difference_update issubset issuperset isdisjoint"
        for left, right, name in itertools.product(self.subsets, self.subsets, names.split()):
            ours, theirs = Lapse.WeakSet(left), set(left)
            self.assertEqual(getattr(ours, name)(iter(right)), getattr(theirs, name)(right))
            self.assertEqual(ours, theirs)

    def test_results_keep_the_way_of_comparing(self):
        files = [Gio.File.new_for_path("/a") for _ in range(2)]
        self.assertEqual(len(Lapse.WeakSet(files[:1]) | files[1:]), 1)
        self.assertEqual(len(Lapse.WeakSet(files[:1], identity=True) | files[1:]), 2)
        self.assertEqual(len(Lapse.WeakSet(files, identity=True).copy()), 2)

    def test_refusals_change_nothing(self):
        members = Lapse.WeakSet(self.items[:1])
        self.assertRaises(TypeError, members.update, [self.items[1], "plain"])
        self.assertRaises(ZeroDivisionError, members.remove_if, lambda member: 1 / 0)
        self.assertEqual(list(members), self.items[:1])

    def test_is_hashable(self):
        self.assertEqual(len({Lapse.WeakSet(), Lapse.WeakSet()}), 2)


if __name__ == "__main__":
    main()
