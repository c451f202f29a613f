# SPDX-License-Identifier: LGPL-2.1-or-later
"""Looks at the functions that a program gives to Lapse."""

import inspect
import sys
import threading
from collections.abc import Callable
from typing import Any

# From Python 3.14 an annotation may name what does not exist, as long as nobody evaluates it.
_UNEVALUATED: dict[str, Any] = {}
if sys.version_info >= (3, 14):
    import annotationlib

    _UNEVALUATED["annotation_format"] = annotationlib.Format.STRING


def require_callable(function: object, role: str) -> None:
    if not callable(function):
        raise TypeError(f"the {role} must be callable, not {type(function).__name__}")


def with_data(function: Any, role: str, user_data: tuple[object, ...]) -> Any:
    """Checks a function that may be None, and has the user data follow its arguments."""
    if function is not None:
        require_callable(function, role)
    if function is None or not user_data:
        return function
    return lambda *arguments: function(*arguments, *user_data)


def find_parameters(
    function: Callable[..., object], follow_wrapped: bool = True
) -> list[inspect.Parameter] | None:
    try:
        signature = inspect.signature(function, follow_wrapped=follow_wrapped, **_UNEVALUATED)
    except (TypeError, ValueError):
        return None
    return list(signature.parameters.values())


def count_required_arguments(function: Callable[..., object]) -> int:
    parameters = find_parameters(function) or []
    return sum(p.kind <= p.POSITIONAL_OR_KEYWORD and p.default is p.empty for p in parameters)


def gets_signals() -> bool:
    """Whether this is the thread on which Python runs the handlers of signals."""
    return threading.get_ident() == threading.main_thread().ident
