/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

/* Defines what the linker's --wrap calls in place of a function, which becomes __real_NAME. */
#define WRAP(type, name, parameters)                                                               \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters
