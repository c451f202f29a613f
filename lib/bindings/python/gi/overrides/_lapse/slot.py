# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.CacheSlot, with any key and with attributes for its properties."""

from typing import Any

from . import core, native, tasks
from .properties import Converting


class CacheSlot(Converting, native.CacheSlot):
    """The value of one key, whenever it is there. The key None is no key."""

    _converters = {"key": lambda key: key}

    def __init__(self, cache: Any = None, key: Any = None, **properties: Any) -> None:
        if not isinstance(cache, native.Cache):
            raise TypeError(f"a slot needs a Lapse.Cache, not {type(cache).__name__}")
        super().__init__(cache=cache, **properties)
        if key is not None:
            self.set_key(key)

    def get_key(self) -> Any:
        return core.get_slot_key(self)

    def set_key(self, key: Any) -> None:
        tasks.end_orphans()
        core.set_slot_key(self, key)

    def get_property(self, name: str) -> Any:
        return self.get_key() if name == "key" else super().get_property(name)

    def set_property(self, name: str, value: object) -> None:
        if name == "key":
            self.set_key(value)
        else:
            super().set_property(name, value)

    def set_properties(self, **properties: Any) -> None:
        with self.freeze_notify():
            if "key" in properties:
                self.set_key(properties.pop("key"))
            super().set_properties(**properties)

    def _set_priority(self, priority: int) -> None:
        self.set_priority(priority)

    key = property(get_key, set_key)
    cache = property(lambda self: self.get_cache())
    priority = property(lambda self: self.get_priority(), _set_priority)
    value = property(lambda self: self.get_value())
    loading = property(lambda self: self.get_loading())
    error = property(core.get_slot_exception, doc="What the loader raised, or None.")
