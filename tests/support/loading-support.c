/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "loading-support.h"

static void
keep_request (LapseLoadRequest *request, gpointer requests)
{
  g_async_queue_push (requests, g_object_ref (request));
}

LapseCache *
cache_new_with_requests (void)
{
  LapseCache *cache = lapse_cache_new (G_TYPE_STRING);
  GAsyncQueue *requests = g_async_queue_new_full (g_object_unref);

  g_object_set_data (G_OBJECT (cache), "requests", requests);
  lapse_cache_set_loader (cache, keep_request, requests, (GDestroyNotify) g_async_queue_unref);
  return cache;
}

LapseLoadRequest *
take_request (LapseCache *cache, const char *key)
{
  LapseLoadRequest *request =
      g_async_queue_try_pop (g_object_get_data (G_OBJECT (cache), "requests"));

  g_assert_cmpstr (
      request != NULL ? g_value_get_string (lapse_load_request_get_key (request)) : NULL, ==, key);
  return request;
}

void
answer_request (LapseCache *cache, const char *key, GObject *value)
{
  g_autoptr (LapseLoadRequest) request = take_request (cache, key);

  lapse_load_request_return_value (request, value);
}

void
fail_request (LapseCache *cache, const char *key, GIOErrorEnum code)
{
  g_autoptr (LapseLoadRequest) request = take_request (cache, key);
  g_autoptr (GError) error = g_error_new_literal (G_IO_ERROR, (int) code, key);

  lapse_load_request_return_error (request, error);
}

void
ask_with_priority (Caller *self, LapseCache *cache, const char *key, int priority)
{
  *self = (Caller){ .cache = cache, .cancellable = g_cancellable_new () };
  lapse_cache_load_with_priority_async (cache, key, priority, self->cancellable, keep_result,
                                        &self->result);
}

void
ask_async (Caller *self, LapseCache *cache, const char *key)
{
  *self = (Caller){ .cache = cache, .cancellable = g_cancellable_new () };
  lapse_cache_load_async (cache, key, self->cancellable, keep_result, &self->result);
  g_assert_null (self->result);
}

static gpointer
run_caller (gpointer data)
{
  Caller *self = data;
  GObject *value = lapse_cache_lookup_or_load (self->cache, self->key, self->load, self->load_data,
                                               self->cancellable, &self->error);

  atomic_store (&self->returned, TRUE);
  return value;
}

void
ask_on_thread (Caller *self, LapseCache *cache, const char *key, LapseLoadFunc load, gpointer data)
{
  *self = (Caller){ .cache = cache, .key = key, .load = load, .load_data = data };
  self->cancellable = g_cancellable_new ();
  self->thread = g_thread_new ("caller", run_caller, self);
  WAIT_UNTIL (is_awaited (self->cancellable) || atomic_load (&self->returned));
}

GObject *
caller_finish (Caller *self, GError **error)
{
  g_autoptr (GMainContext) context = g_main_context_ref_thread_default ();
  GObject *value;

  if (self->thread != NULL)
    {
      WAIT_UNTIL (atomic_load (&self->returned));
      value = g_thread_join (self->thread);
    }
  else
    {
      ITERATE_UNTIL (context, self->result != NULL);
      value = lapse_cache_load_finish (self->cache, self->result, &self->error);
      g_clear_object (&self->result);
    }

  g_assert_true ((value == NULL) == (self->error != NULL));
  if (value == NULL)
    g_propagate_error (error, self->error);
  g_assert_false (is_awaited (self->cancellable));
  g_clear_object (&self->cancellable);
  return value;
}

void
assert_fails (Caller *self, GQuark domain, int code)
{
  g_autoptr (GError) error = NULL;

  g_assert_null (caller_finish (self, &error));
  g_assert_error (error, domain, code);
}

void
cancel_caller (Caller *self)
{
  g_cancellable_cancel (self->cancellable);
  assert_fails (self, G_IO_ERROR, G_IO_ERROR_CANCELLED);
}

void
settle (void)
{
  while (g_main_context_iteration (g_main_context_get_thread_default (), FALSE))
    ;
}

GObject *
load_given (GCancellable *cancellable, gpointer value, GError **error)
{
  return value != NULL ? g_object_ref (value) : NULL;
}

GObject *
load_never (GCancellable *cancellable, gpointer data, GError **error)
{
  g_assert_not_reached ();
}
