/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "test-support.h"

#include <lapse.h>

/* Registers test_a_b() as GROUP/a-b. */
#define ADD_TEST(group, func) add_test (group, #func, func)

void add_test (const char *group, const char *func_name, GTestFunc func);
void add_test_with_copy (const char *path, GTestDataFunc func, gconstpointer data, gsize size);
char *make_test_path (const char *group, const char *func_name);

/* The statement logs one critical that matches the pattern. A second one would be fatal. */
#define ASSERT_CRITICAL(pattern, ...)                                                              \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_test_expect_message ("Lapse", G_LOG_LEVEL_CRITICAL, pattern);                                \
    __VA_ARGS__;                                                                                   \
    g_test_assert_expected_messages ();                                                            \
  }                                                                                                \
  G_STMT_END

/* Both check a result that the caller owns, and free it. The object may be NULL. */
#define ASSERT_OBJECT(result, expected)                                                            \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autoptr (GObject) asserted = (GObject *) (result);                                           \
    g_assert_true (asserted == (gpointer) (expected));                                             \
  }                                                                                                \
  G_STMT_END

#define ASSERT_TEXT(result, expected)                                                              \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autofree char *asserted = (result);                                                          \
    g_assert_cmpstr (asserted, ==, expected);                                                      \
  }                                                                                                \
  G_STMT_END

/* Checks one counter of a cache. */
#define ASSERT_COUNTER(cache, field, expected)                                                     \
  G_STMT_START                                                                                     \
  {                                                                                                \
    g_autoptr (LapseStatistics) asserted = lapse_cache_get_statistics (cache);                     \
    g_assert_cmpuint (asserted->field, ==, expected);                                              \
  }                                                                                                \
  G_STMT_END

/* A GValue that borrows its contents, and lasts until the end of the block. */
#define STRING_VALUE(string) borrow_value (&(GValue){ 0 }, G_TYPE_STRING, string)
#define OBJECT_VALUE(object) borrow_value (&(GValue){ 0 }, G_TYPE_OBJECT, object)
#define VALUE(type, ...) borrow_value (&(GValue){ 0 }, type, __VA_ARGS__)

const GValue *borrow_value (GValue *value, GType type, ...);

/* Something that G_IS_OBJECT() can look at safely, and turns down. */
gpointer get_non_object (void);

/* A box around a string. */
GObject *named (const char *name);
const char *name_of (gpointer box);

/* An object whose first dispose calls a function before it chains up. */
typedef void (*DisposeFunc) (GObject *object, gpointer data);

GObject *object_new_with_dispose (DisposeFunc func, gpointer data);

/* Drops a reference on another thread, and waits for that. */
void unref_on_thread (gpointer object);

/* Drops an object's last reference, and returns a new object at its address if the allocator allows. */
GObject *object_new_in_place_of (GObject *object);

/* Runs a function on a thread with a 256 KiB stack, and waits for it. */
void run_on_small_stack (void (*func) (gpointer data), gpointer data);

/* Returns once the other of two threads has called this as often. The counter starts at 0. */
void meet (atomic_uint *arrivals);

/* Returns once the cleanup thread has done what is due now. */
void wait_for_cleanup_thread (void);

/* Adds one to an atomic_uint. */
void count_call (gpointer counter);

/* Whether a blocking call that was given the cancellable has begun to wait. */
gboolean is_awaited (GCancellable *cancellable);

/* A GAsyncReadyCallback that keeps the result in a GAsyncResult pointer. */
void keep_result (GObject *source, GAsyncResult *result, gpointer location);

/* Sets a property and checks that it reads back, and notifies only when it changes. */
void assert_property_changes (gpointer object, const char *name, guint from, guint to);
