# SPDX-License-Identifier: LGPL-2.1-or-later
"""Cost functions whose exceptions reach the caller."""

import operator
import threading
from collections.abc import Callable
from typing import Any

from .values import require_object


def check_cost(cost: Any) -> int:
    number = operator.index(cost)
    if not 0 <= number < 2**64:
        raise ValueError("a cost must be from 0 to 2**64 - 1")
    return number


class Costs:
    """A container's cost function.

    C asks for a cost in the middle of storing, too late to refuse. So Python asks first, and C
    gets that answer.
    """

    def __init__(self) -> None:
        self.function: Callable[[Any], int] | None = None
        self._asked = threading.local()

    def of(self, value: object) -> int:
        function = self.function
        return 1 if function is None else check_cost(function(value))

    def prepare(self, value: object) -> Any:
        """Checks a value that this thread is about to store, and works out its cost."""
        require_object(value)
        if self.function is not None:
            self._asked.answer = (id(value), self.of(value))
        return value

    def answer(self, value: object) -> int:
        """What C calls, also for values that C code stores."""
        asked_for, cost = vars(self._asked).pop("answer", (None, 0))
        return int(cost) if asked_for == id(value) else self.of(value)
