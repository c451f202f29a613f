# SPDX-License-Identifier: LGPL-2.1-or-later
"""The parts of gi.overrides.Lapse. Nothing here is public under this name."""

from gi.module import get_introspection_module

from .. import _lapse_core as core

__all__ = ["core", "native"]

# The namespace as the typelib has it, with no overrides.
native = get_introspection_module("Lapse")
