/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-leak-watcher.h"

G_BEGIN_DECLS

/**
 * lapse_assert_no_leaks:
 * @watcher: a [class@Lapse.LeakWatcher]
 *
 * Fails a GTest if [method@Lapse.LeakWatcher.wait] finds any leaks.
 *
 * It dissects them for the message, so use it on their own thread.
 *
 * Since: 1.2
 */
#define lapse_assert_no_leaks(watcher)                                                             \
  lapse_assertion_no_leaks (G_LOG_DOMAIN, __FILE__, __LINE__, G_STRFUNC, (watcher))

/**
 * lapse_assert_finalize_object:
 * @object: (transfer full): an object
 *
 * Drops a reference to @object, and fails a GTest unless the object is then
 * finalized within five seconds of running the thread-default main context.
 *
 * Unlike `g_assert_finalize_object()`, it says what holds the object. It
 * dissects the object for that, so use it on the object's own thread.
 *
 * Since: 1.2
 */
#define lapse_assert_finalize_object(object)                                                       \
  lapse_assertion_finalize_object (G_LOG_DOMAIN, __FILE__, __LINE__, G_STRFUNC, #object, (object))

#ifndef __GI_SCANNER__
/* For the macros above. */
LAPSE_API void lapse_assertion_no_leaks (const char *domain,
                                         const char *file,
                                         int line,
                                         const char *func,
                                         LapseLeakWatcher *watcher);
LAPSE_API void lapse_assertion_finalize_object (const char *domain,
                                                const char *file,
                                                int line,
                                                const char *func,
                                                const char *expression,
                                                gpointer object);
#endif

G_END_DECLS
