/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "test-cases.h"

/* One call that asks a cache for a key. It starts zeroed. */
typedef struct
{
  LapseCache *cache;
  const char *key;
  LapseLoadFunc load;
  gpointer load_data;
  GCancellable *cancellable;
  GThread *thread;
  GAsyncResult *result;
  GError *error;
  atomic_bool returned;
} Caller;

/* A cache with string keys, whose loader only keeps the requests, for the test to answer. */
LapseCache *cache_new_with_requests (void);

/* The oldest request, which must be for that key. With NULL, there must be none. */
LapseLoadRequest *take_request (LapseCache *cache, const char *key);
void answer_request (LapseCache *cache, const char *key, GObject *value);

/* Answers that request with an error of GIO's. */
void fail_request (LapseCache *cache, const char *key, GIOErrorEnum code);

/* Each gives the caller a cancellable of its own. The last blocks a new thread, and returns when
 * that is waiting for a load or is running one. */
void ask_async (Caller *self, LapseCache *cache, const char *key);
void ask_with_priority (Caller *self, LapseCache *cache, const char *key, int priority);
void
ask_on_thread (Caller *self, LapseCache *cache, const char *key, LapseLoadFunc load, gpointer data);

/* Each waits for the outcome, which for an asynchronous caller runs the thread-default context. */
GObject *caller_finish (Caller *self, GError **error);
void assert_fails (Caller *self, GQuark domain, int code);
void cancel_caller (Caller *self);

/* Runs the thread-default context until it has nothing to do. */
void settle (void);

/* Loaders: one that returns its data, and one that must not be called. */
GObject *load_given (GCancellable *cancellable, gpointer value, GError **error);
GObject *load_never (GCancellable *cancellable, gpointer data, GError **error);

#define ASSERT_GETS(caller, expected) ASSERT_OBJECT (caller_finish (caller, NULL), expected)
