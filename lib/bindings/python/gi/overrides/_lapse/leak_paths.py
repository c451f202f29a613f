# SPDX-License-Identifier: LGPL-2.1-or-later
"""Puts into words the paths by which Python holds the wrapper of a GObject."""

import sys
from collections import defaultdict
from functools import partial
from types import (
    CellType,
    CoroutineType,
    FrameType,
    FunctionType,
    GeneratorType,
    MemberDescriptorType,
    MethodType,
)
from typing import Any, Iterator

from gi.repository import GObject

from .leak_graph import Graph, is_a

_MAX_HINTS = 4
_MAX_PATH = 40
_MAX_KEY = 60

# A class of the program's may have a hash of its own. This one is the address.
_hash_object = GObject.Object.__hash__


def _name_code(code: Any, name: str | None = None, line: int | None = None) -> str:
    name = name or getattr(code, "co_qualname", code.co_name)
    return f"{name} ({code.co_filename}:{line or code.co_firstlineno})"


def _name(item: Any) -> str:
    kind = type(item)
    if kind is FunctionType:
        return f"the function {_name_code(item.__code__, item.__qualname__)}"
    if kind is MethodType and type(item.__func__) is FunctionType:
        return f"the method {_name_code(item.__func__.__code__, item.__func__.__qualname__)}"
    if kind is partial:
        return f"a partial of {_name(item.func)}"
    if kind is GeneratorType:
        return f"the generator {_name_code(item.gi_code)}"
    if kind is CoroutineType:
        return f"the coroutine {_name_code(item.cr_code)}"
    if kind is FrameType:
        return f"a frame of {_name_code(item.f_code, line=item.f_lineno)}"
    if is_a(item, type):
        return f"the class {item.__qualname__}"
    return f"{'an' if kind.__name__[:1].lower() in 'aeiou' else 'a'} {kind.__name__}"


def _name_key(key: object) -> str:
    if type(key) is str:
        return repr(key[:_MAX_KEY])
    return repr(key) if type(key) is int and abs(key) <= sys.maxsize else _name(key)


def _get_attributes(item: object) -> Any:
    try:
        return object.__getattribute__(item, "__dict__")
    except Exception:
        return None


def _label_attributes(item: object) -> Iterator[tuple[Any, str]]:
    attributes = _get_attributes(item)
    if is_a(attributes, dict) or is_a(item, type):
        for name, value in list((attributes or {}).items()):
            if type(name) is str:
                yield value, f"the attribute {name} of "

    for kind in type(item).__mro__:
        for name, slot in list(vars(kind).items()):
            if type(slot) is MemberDescriptorType and "__slots__" in vars(kind):
                try:
                    yield slot.__get__(item), f"the attribute {name} of "
                except AttributeError:
                    pass


def _label_function(function: FunctionType) -> Iterator[tuple[Any, str]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        try:
            yield cell.cell_contents, f"the variable {name} in "
        except ValueError:
            pass
    for value in [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]:
        yield value, "a default argument of "


def _label(item: Any) -> Iterator[tuple[Any, str]]:
    """Gives what an object holds, each with the words that come before the object's name."""
    if is_a(item, dict):
        for key, value in list(dict.items(item)):
            yield key, "a key of "
            yield value, f"the value for {_name_key(key)} in "
    elif is_a(item, list):
        for index, value in enumerate(list.copy(item)):
            yield value, f"item {index} of "
    elif type(item) is FunctionType:
        yield from _label_function(item)
    elif type(item) is partial:
        for value in [*item.args, *item.keywords.values()]:
            yield value, "an argument of "

    if type(item) is not MethodType:
        yield from _label_attributes(item)


class _Describer:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._labels: dict[int, dict[int, str]] = {}

    def _get_labels(self, holder: int) -> dict[int, str]:
        if holder not in self._labels:
            item = self._graph.objects.get(holder, ())
            labels = _label(item)
            if holder in self._graph.modules:
                module = self._graph.modules[holder]
                labels = (
                    (value, f"the global {module}.{name}")
                    for name, value in list(item.items())
                    if type(name) is str
                )
            self._labels[holder] = {id(value): label for value, label in labels}
        return self._labels[holder]

    def _get_kind(self, address: int) -> type:
        return type(self._graph.objects.get(address, ()))

    def _name_link(self, path: list[int], start: int) -> tuple[str, int]:
        """Names what holds path[start], and gives its place. A closure's cell and tuple, and an
        object's dict, are passed over if the object behind them has a name for the link."""
        end = start + 1
        while end + 1 < len(path) and end < start + 3 and self._is_inner(path[end]):
            end += 1

        for place in range(end, start, -1):
            label = self._get_labels(path[place]).get(path[start])
            if label is not None and (place == start + 1 or self._owns(path, start, place)):
                break
        else:
            label = None

        if path[place] in self._graph.modules:
            return label or f"the module {self._graph.modules[path[place]]}", place
        return (label or "") + _name(self._graph.objects.get(path[place], ())), place

    def _is_inner(self, address: int) -> bool:
        return self._get_kind(address) in (CellType, tuple, dict)

    def _owns(self, path: list[int], start: int, place: int) -> bool:
        return not is_a(self._graph.objects.get(path[place], ()), (dict, list))

    def _name_root(self, root: int) -> str | None:
        if root in self._graph.modules:
            return None
        if root in self._graph.variables:
            return self._graph.variables[root]

        kind = self._get_kind(root)
        if kind in (FunctionType, MethodType, partial):
            return "C code, as a handler or a callback"
        # A call keeps the values that it is working on where nothing can see them.
        return "C code" if issubclass(kind, GObject.Object) else "C code or a running call"

    def describe(self, path: list[int]) -> str:
        """The path leads from a wrapper back to a root."""
        holders = []
        place = 0
        while place + 1 < len(path):
            holder, place = self._name_link(path, place)
            holders.append(holder)

        if root := self._name_root(path[-1]):
            holders.append(root)
        return "It is held by " + ", held by ".join(holders)


def _follow(graph: Graph, wrapper: int, holder: int) -> list[int] | None:
    """The path from a wrapper through one of its holders to a root, if it causes the leak."""
    path = [wrapper]
    step: int | None = holder
    while step is not None:
        if step == wrapper or step not in graph.parents or len(path) > _MAX_PATH:
            return None
        path.append(step)
        step = graph.parents[step]

    # While C holds an object, PyGObject hides its handlers from the collector. They then look like
    # roots, though they would go with the object, and cannot be told from those on other objects.
    root = path[-1]
    is_named = root in graph.modules or root in graph.variables
    if is_named or is_a(graph.objects.get(root), GObject.Object):
        return path
    return path if graph.objects[wrapper].__grefcount__ == 1 else None


def find_hints(addresses: set[int]) -> Iterator[tuple[int, str]]:
    """Gives hints for the GObjects at these addresses, in time linear in the heap's size."""
    graph = Graph()
    describer = _Describer(graph)
    mask = sys.maxsize * 2 + 1
    wrappers = {
        wrapper: address
        for wrapper, item in graph.objects.items()
        if is_a(item, GObject.Object) and (address := _hash_object(item) & mask) in addresses
    }

    holders = defaultdict(list)
    for holder, edges in graph.edges.items():
        for wrapper in wrappers.keys() & edges if edges else ():
            holders[wrapper].append(holder)

    try:
        for wrapper, address in wrappers.items():
            paths = [_follow(graph, wrapper, holder) for holder in holders[wrapper]]
            if wrapper in graph.variables:
                paths.append([wrapper])

            shortest = sorted(filter(None, paths), key=len)[:_MAX_HINTS]
            for hint in dict.fromkeys(map(describer.describe, shortest)):
                yield address, hint
    finally:
        # The snapshot has caught this generator, and so itself.
        graph.objects.clear()
