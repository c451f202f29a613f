# SPDX-License-Identifier: LGPL-2.1-or-later
"""Makes the key that a call of a memoized function has in its cache."""

import inspect
import itertools
import weakref
from collections.abc import Callable
from typing import Any

from gi.repository import GObject

from .functions import find_parameters
from .maps import WeakHashMap

# These mark the keys, and the parts of keys, that must equal no argument.
_ALONE, _UNBOUND, _DEFAULT, _INSTANCE = object(), object(), object(), object()


class _Instances:
    """Numbers the instances that a method is called on, so that no key need hold one."""

    def __init__(self) -> None:
        self._numbers = itertools.count()
        self._objects = WeakHashMap(identity=True)
        self._others: weakref.WeakKeyDictionary[Any, int] = weakref.WeakKeyDictionary()

    def identify(self, instance: object) -> Any:
        known: Any = self._objects if isinstance(instance, GObject.Object) else self._others
        try:
            return known.get(instance) or known.setdefault(instance, next(self._numbers) + 1)
        except TypeError:
            # It takes no weak reference.
            return (instance,)


def _make_method_test(function: Callable[..., Any], first: str | None) -> Callable[[Any], bool]:
    """Nothing tells a decorator that it is in a class, if another is around it."""
    owner = getattr(function, "__qualname__", "").rpartition(".")[0]
    if first == "self":
        return lambda _: True
    if not owner or owner.endswith("<locals>") or not inspect.isfunction(function):
        return lambda _: False
    return lambda first: any(kind.__qualname__ == owner for kind in type(first).__mro__)


def _replace_if_unhashable(default: object) -> object:
    try:
        hash(default)
    except TypeError:
        return _DEFAULT
    return default


def _make_binder(parameters: list[inspect.Parameter]) -> Callable[..., tuple[Any, ...]]:
    """The binder gives one argument for each parameter, or raises TypeError."""
    signature = inspect.Signature(
        [p.replace(default=_replace_if_unhashable(p.default)) for p in parameters]
    )

    def bind(args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[Any, ...]:
        bound = signature.bind(*args, **kwargs)
        bound.apply_defaults()
        return tuple(
            tuple(sorted(value.items())) if parameter.kind == parameter.VAR_KEYWORD else value
            for parameter, value in zip(parameters, bound.arguments.values())
        )

    return bind


def make_key_function(function: Callable[..., Any]) -> Callable[..., Any]:
    # A decorator may take other arguments than the function that it wraps.
    parameters = find_parameters(function, follow_wrapped=False)
    if parameters is None:
        parameters = find_parameters(lambda *args, **kwargs: None) or []

    count, bind, instances = len(parameters), _make_binder(parameters), _Instances()
    all_positional = all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
    first = next((p.name for p in find_parameters(function) or []), None)
    is_instance = _make_method_test(function, first)

    def cache_key(*args: Any, **kwargs: Any) -> Any:
        """Gives the key that a call has in the cache, however its arguments are spelled."""
        if args and is_instance(args[0]):
            args = ((_INSTANCE, instances.identify(args[0])), *args[1:])
        elif first == "self" and first in kwargs:
            kwargs[first] = (_INSTANCE, instances.identify(kwargs[first]))

        if kwargs or len(args) != count or not all_positional:
            try:
                args = bind(args, kwargs)
            except TypeError:
                # It is for the function to say whether it takes them.
                return (_UNBOUND, args, tuple(sorted(kwargs.items())))

        if count != 1:
            return args

        # As with lru_cache, f(1.0) is another call than f(1).
        is_itself = type(args[0]) in (str, int, bytes, tuple) or isinstance(args[0], GObject.Object)
        return args[0] if is_itself else (_ALONE, args[0])

    return cache_key
