# SPDX-License-Identifier: LGPL-2.1-or-later
"""Lapse.Statistics, which prints its figures."""

from . import native

_FIELDS = [field.get_name() for field in native.Statistics.__info__.get_fields()]


class Statistics(native.Statistics):
    """A snapshot of the counters of a cache or a pool."""

    def __repr__(self) -> str:
        figures = ", ".join(f"{name}={getattr(self, name)}" for name in _FIELDS)
        return f"Lapse.Statistics({figures})"
