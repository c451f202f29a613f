# SPDX-License-Identifier: LGPL-2.1-or-later
"""A snapshot of who refers to whom in Python, with a shortest path to each object from a root."""

import gc
import sys
from collections import Counter, deque
from functools import partial
from inspect import CO_OPTIMIZED
from itertools import chain, compress
from operator import is_not
from types import FrameType, ModuleType
from typing import Any, Iterable, Iterator


def is_a(item: object, kinds: Any) -> bool:
    """isinstance() can run the code of a proxy."""
    return issubclass(type(item), kinds)


def _read_variables(frame: FrameType, is_traced: bool) -> list[tuple[str, int]]:
    variables = frame.f_locals
    found = [(name, id(value)) for name, value in list(variables.items())]

    # Before Python 3.13 that made a copy, which would keep each value until the function returns.
    # A tracer writes the copy back when it returns, and the function may have asked for it.
    is_copy = type(variables) is dict and frame.f_code.co_flags & CO_OPTIMIZED
    if is_copy and not is_traced and sys.getrefcount(variables) <= 3:
        variables.clear()
    return found


def _find_variables() -> Iterator[tuple[int, str]]:
    """The collector does not look into the frames that are running."""
    for innermost in sys._current_frames().values():
        frame: FrameType | None = innermost
        inner_values: set[int] = set()
        while frame is not None:
            code = frame.f_code
            if frame.f_globals.get("__package__") != __package__ and code.co_flags & CO_OPTIMIZED:
                function = getattr(code, "co_qualname", code.co_name)
                place = f"{function} ({code.co_filename}:{frame.f_lineno})"
                for name, address in _read_variables(frame, id(frame) in inner_values):
                    inner_values.add(address)
                    yield address, f"the variable {name} of the running function {place}"
            frame = frame.f_back


class Graph:
    """Objects are known by their id()."""

    def __init__(self) -> None:
        self.objects: dict[int, Any] = {}  # all but the tuples
        self.edges: dict[int, list[int]] = {}
        self.modules: dict[int, str] = {}  # by their globals
        self.variables = dict(_find_variables())
        self.parents: dict[int, int | None] = {}  # None for a root

        surplus = self._take_snapshot()

        # After gc.freeze() the collector hides the old objects, which would then pass for C code.
        if id(sys.modules) not in self.edges:
            self.objects.clear()
            return

        for name, module in list(sys.modules.items()):
            if is_a(module, ModuleType):
                self.modules.setdefault(id(object.__getattribute__(module, "__dict__")), name)

        self._spread(chain(self.modules, self.variables))
        self._spread(address for address, count in surplus.items() if count > 0)

    def _take_snapshot(self) -> dict[int, int]:
        """Gives the references to each object that no other object accounts for."""
        everything: list[Any] = []
        yardstick: list[Any] = []
        steps: list[Any] = [
            map(everything.extend, map(gc.get_objects, [None])),
            map(id, everything),
            map(sys.getrefcount, everything),
            map(list, map(partial(map, id), map(gc.get_referents, everything))),
            # Another thread fails if it is building a tuple that is held here.
            compress(everything, map(partial(is_not, tuple), map(type, everything))),
            map(list.clear, [everything]),
        ]

        # No bytecode runs within this line, so neither does another thread.
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            results: list[Any] = list(map(list, steps))
        finally:
            if was_enabled:
                gc.enable()

        _, addresses, counts, edges, kept, _ = results
        self.edges = dict(zip(addresses, edges))
        self.edges[id(everything)] = []
        self.objects = {id(item): item for item in kept if item is not self}

        inner = Counter(chain.from_iterable(self.edges.values()))
        surplus = {address: count - inner[address] for address, count in zip(addresses, counts)}

        # The counting itself adds to each count. One variable holds the yardstick.
        overhead = surplus[id(yardstick)] - 1
        return {address: count - overhead for address, count in surplus.items()}

    def _spread(self, roots: Iterable[int]) -> None:
        queue = deque(root for root in roots if root in self.edges and root not in self.parents)
        self.parents.update(dict.fromkeys(queue))

        while queue:
            holder = queue.popleft()
            for held in self.edges[holder]:
                if held not in self.parents and held in self.edges:
                    self.parents[held] = holder
                    queue.append(held)
