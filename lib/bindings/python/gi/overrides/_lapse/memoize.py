# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.memoize."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

from .box import Box
from .cache import Cache
from .container import require_callable
from .values import Object


def _is_plain(argument: Any) -> bool:
    kind = type(argument)
    if kind is int:
        return bool(-(2**63) <= argument < 2**64)
    return kind is str or kind is bytes or (kind is tuple and all(map(_is_plain, argument)))


def _comparable(argument: object) -> object:
    """Makes objects compare as they do in a container: files and icons by content."""
    return Box(argument) if isinstance(argument, Object) else argument


def _find_signature(function: Callable[..., Any]) -> inspect.Signature:
    try:
        # A decorator may take other arguments than the function that it wraps.
        return inspect.signature(function, follow_wrapped=False)
    except ValueError:
        return inspect.signature(lambda *args, **kwargs: None)


def _make_key_function(function: Callable[..., Any]) -> Callable[..., Any]:
    signature = _find_signature(function)
    parameters = signature.parameters.values()
    all_positional = all(p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
    count = len(parameters)

    def cache_key(*args: Any, **kwargs: Any) -> Any:
        """Gives the key that a call has in the cache, however its arguments are spelled."""
        if kwargs or len(args) != count or not all_positional:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            args = tuple(
                tuple(sorted(value.items())) if parameter.kind == parameter.VAR_KEYWORD else value
                for parameter, value in zip(parameters, bound.arguments.values())
            )

        key = args[0] if count == 1 else args
        if _is_plain(key) or isinstance(key, Object):
            return key

        # A box would take an unhashable argument too, and never match it.
        hash(args)
        # With the function in it, it cannot equal a box that is itself an argument.
        return Box((function, tuple(map(_comparable, args))), text=function_name)

    function_name = getattr(function, "__qualname__", "")
    return cache_key


def memoize(
    function: Callable[..., Any] | None = None,
    /,
    *,
    cost: Callable[[Any], int] | None = None,
    **properties: Any,
) -> Any:
    """Makes a function that returns GObjects return the same one while it lives.

    Use it bare, or with a cost function and the properties of a Lapse.Cache, such as
    max_retained_cost. Threads that ask at once share one call. The result has the attributes
    cache, and cache_key(), which takes the function's arguments.
    """
    if function is None:
        return functools.partial(memoize, cost=cost, **properties)

    require_callable(function, "function")
    compute, cache_key, cache = function, _make_key_function(function), Cache(**properties)
    cache.set_cost_func(cost)

    @functools.wraps(function)
    def memoized(*args: Any, **kwargs: Any) -> Any:
        return cache.lookup_or_load(cache_key(*args, **kwargs), lambda: compute(*args, **kwargs))

    vars(memoized).update(cache=cache, cache_key=cache_key)
    return memoized
