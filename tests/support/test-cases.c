/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "test-cases.h"

#include <gobject/gvaluecollector.h>
#include <pthread.h>

#define SMALL_STACK ((gsize) 256 * 1024)

typedef struct
{
  void (*func) (gpointer data);
  gpointer data;
} Call;

G_DECLARE_FINAL_TYPE (TestHooked, test_hooked, TEST, HOOKED, GObject)

struct _TestHooked
{
  GObject parent_instance;

  DisposeFunc func;
  gpointer data;
};

G_DEFINE_FINAL_TYPE (TestHooked, test_hooked, G_TYPE_OBJECT)

char *
make_test_path (const char *group, const char *func_name)
{
  return g_strdelimit (g_strconcat (group, "/", func_name + strlen ("test_"), NULL), "_", '-');
}

void
add_test (const char *group, const char *func_name, GTestFunc func)
{
  g_autofree char *path = make_test_path (group, func_name);

  g_test_add_func (path, func);
}

/* The copies stay reachable, since old GLib leaks the data of the tests that it does not run. */
void
add_test_with_copy (const char *path, GTestDataFunc func, gconstpointer data, gsize size)
{
  static GSList *copies;

  copies = g_slist_prepend (copies, g_memdup2 (data, size));
  g_test_add_data_func (path, copies->data, func);
}

const GValue *
borrow_value (GValue *value, GType type, ...)
{
  g_autofree char *error = NULL;
  va_list args;

  va_start (args, type);
  G_VALUE_COLLECT_INIT (value, type, args, G_VALUE_NOCOPY_CONTENTS, &error);
  va_end (args);
  g_assert_null (error);

  /* Objects and variants are referenced whatever the flags say. */
  if (G_VALUE_HOLDS_OBJECT (value) && g_value_get_object (value) != NULL)
    g_object_unref (g_value_get_object (value));
  else if (G_VALUE_HOLDS_VARIANT (value))
    g_variant_unref (g_value_get_variant (value));

  return value;
}

gpointer
get_non_object (void)
{
  static GObject zeroes;

  return &zeroes;
}

GObject *
named (const char *name)
{
  return G_OBJECT (lapse_box_new (G_TYPE_STRING, name));
}

const char *
name_of (gpointer box)
{
  return g_value_get_string (lapse_box_get_value (box));
}

static void
test_hooked_dispose (GObject *object)
{
  TestHooked *self = TEST_HOOKED (object);
  DisposeFunc func = self->func;

  self->func = NULL;
  if (func != NULL)
    func (object, self->data);

  G_OBJECT_CLASS (test_hooked_parent_class)->dispose (object);
}

static void
test_hooked_class_init (TestHookedClass *klass)
{
  G_OBJECT_CLASS (klass)->dispose = test_hooked_dispose;
}

static void
test_hooked_init (TestHooked *self)
{
}

GObject *
object_new_with_dispose (DisposeFunc func, gpointer data)
{
  TestHooked *self = g_object_new (test_hooked_get_type (), NULL);

  self->func = func;
  self->data = data;
  return G_OBJECT (self);
}

static void
unref_object (guint index, gpointer object)
{
  g_object_unref (object);
}

void
unref_on_thread (gpointer object)
{
  run_on_threads (1, unref_object, object);
}

GObject *
object_new_in_place_of (GObject *object)
{
  g_autoptr (GPtrArray) others = g_ptr_array_new_full (1000, g_object_unref);
  gsize address = GPOINTER_TO_SIZE (object);

  g_assert_finalize_object (object);
  for (;;)
    {
      GObject *candidate = object_new (NULL);

      if (GPOINTER_TO_SIZE (candidate) == address)
        return candidate;
      if (others->len == 1000)
        {
          g_test_message ("The allocator did not reuse the address");
          return candidate;
        }
      g_ptr_array_add (others, candidate);
    }
}

static void *
make_call (void *data)
{
  Call *call = data;

  call->func (call->data);
  return NULL;
}

void
run_on_small_stack (void (*func) (gpointer data), gpointer data)
{
  Call call = { func, data };
  pthread_attr_t attributes;
  pthread_t thread;

  pthread_attr_init (&attributes);
  g_assert_cmpint (pthread_attr_setstacksize (&attributes, SMALL_STACK), ==, 0);
  g_assert_cmpint (pthread_create (&thread, &attributes, make_call, &call), ==, 0);
  pthread_join (thread, NULL);
  pthread_attr_destroy (&attributes);
}

/* Spinning starts the two together. Yielding instead would cost a time slice on a busy machine. */
void
meet (atomic_uint *arrivals)
{
  guint both = (atomic_fetch_add (arrivals, 1) | 1) + 1;

  for (guint spins = 0; atomic_load (arrivals) < both; spins++)
    {
      if (spins > 20000)
        g_usleep (1);
    }
}

static gboolean
count_once (gpointer counter)
{
  count_call (counter);
  return G_SOURCE_REMOVE;
}

void
wait_for_cleanup_thread (void)
{
  g_autoptr (GSource) source = g_idle_source_new ();
  atomic_uint calls = 0;

  g_source_set_callback (source, count_once, &calls, NULL);
  g_source_attach (source, lapse_get_cleanup_context ());
  WAIT_UNTIL (calls > 0);
}

void
count_call (gpointer counter)
{
  atomic_fetch_add ((atomic_uint *) counter, 1);
}

gboolean
is_awaited (GCancellable *cancellable)
{
  guint cancelled = g_signal_lookup ("cancelled", G_TYPE_CANCELLABLE);

  return g_signal_has_handler_pending (cancellable, cancelled, 0, FALSE);
}

void
keep_result (GObject *source, GAsyncResult *result, gpointer location)
{
  g_assert_null (*(GAsyncResult **) location);
  *(GAsyncResult **) location = g_object_ref (result);
}

static guint
read_property (gpointer object, const char *name)
{
  g_auto (GValue) value = G_VALUE_INIT;

  g_object_get_property (object, name, g_value_init (&value, G_TYPE_UINT));
  return g_value_get_uint (&value);
}

void
assert_property_changes (gpointer object, const char *name, guint from, guint to)
{
  g_autofree char *signal = g_strconcat ("notify::", name, NULL);
  atomic_uint notified = 0;
  gulong handler = g_signal_connect_swapped (object, signal, G_CALLBACK (count_call), &notified);

  g_assert_cmpuint (read_property (object, name), ==, from);
  for (guint i = 0; i < 2; i++)
    {
      g_object_set_property (object, name, VALUE (G_TYPE_UINT, to));
      g_assert_cmpuint (read_property (object, name), ==, to);
      g_assert_cmpuint (notified, ==, 1);
    }

  g_signal_handler_disconnect (object, handler);
}
