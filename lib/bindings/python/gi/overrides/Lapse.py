# SPDX-License-Identifier: LGPL-2.1-or-later
"""The PyGObject overrides of Lapse. The classes are in the _lapse package beside this file."""

from gi.overrides import override  # type: ignore[attr-defined]
from gi.overrides._lapse import daemons  # noqa: F401 (it registers an exit handler)
from gi.overrides._lapse.box import Box
from gi.overrides._lapse.cache import Cache
from gi.overrides._lapse.cleanup import get_cleanup_context
from gi.overrides._lapse.cost import cost_in_bytes
from gi.overrides._lapse.leaks import Leak, LeakWatcher
from gi.overrides._lapse.load_request import LoadRequest
from gi.overrides._lapse.maps import ConcurrentCache, Pair, SoftHashMap, WeakHashMap
from gi.overrides._lapse.memoize import memoize
from gi.overrides._lapse.properties import SoftPool
from gi.overrides._lapse.references import (
    PhantomReference,
    ReferenceQueue,
    SoftReference,
    WeakReference,
)
from gi.overrides._lapse.slot import CacheSlot
from gi.overrides._lapse.statistics import Statistics
from gi.overrides._lapse.weak_set import WeakSet

__all__ = [
    "Box",
    "Cache",
    "CacheSlot",
    "ConcurrentCache",
    "Leak",
    "LeakWatcher",
    "LoadRequest",
    "Pair",
    "PhantomReference",
    "ReferenceQueue",
    "SoftHashMap",
    "SoftPool",
    "SoftReference",
    "Statistics",
    "WeakHashMap",
    "WeakReference",
    "WeakSet",
    "cost_in_bytes",
    "get_cleanup_context",
    "memoize",
]

for _name in __all__:
    _item = globals()[_name]
    # override() takes the namespace from the name of the module.
    _item.__module__ = __name__
    if isinstance(_item, type):
        override(_item)
