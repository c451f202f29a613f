/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells ThreadSanitizer what the distribution's GLib does, which it cannot see: the order that
 * GLib's locks and reference counts impose, and the reads and writes inside its collections.
 *
 * This file is not instrumented. Only calls from Lapse and from the tests come here, so the locks
 * that GLib takes for itself order nothing, and cannot hide a race. */

#include "harness.h"
#include "wrap.h"

#include <pthread.h>
#include <sanitizer/tsan_interface.h>
#include <stdlib.h>

void __tsan_read1 (const void *address);
void __tsan_write1 (const void *address);
const char *__tsan_default_suppressions (void);

typedef struct
{
  GCallback func;
  gpointer data;
} Handler;

/* Each callback from the GLib function that this thread is in acquires the token as it starts, and
 * releases it as it ends. The token is the object that is being unreferenced, say. */
typedef struct
{
  gpointer token;
  guint depth;
} Callbacks;

static _Thread_local Callbacks callbacks;

/* Stands for every main context. */
static char sources;

/* These match only what GLib itself asks of the C library, under locks that cannot be seen. They
 * never match code that GLib calls back. The last is for G_DEFINE_QUARK(), whose racers all write
 * the same number. */
const char *
__tsan_default_suppressions (void)
{
  return "called_from_lib:libglib-2.0.so\n"
         "called_from_lib:libgobject-2.0.so\n"
         "called_from_lib:libgio-2.0.so\n"
         "race_top:_quark$\n";
}

/* Keeps Lapse's own frees in sight, despite the above. */
WRAP (void, g_free, (gpointer memory)) { free (memory); }

/* The compiler calls these two around each instrumented function. Only inside a dispose is it
 * certain that an unref was the last, and that every other has been released. */
WRAP (void, __tsan_func_entry, (gpointer caller))
{
  __real___tsan_func_entry (caller);

  if (callbacks.token != NULL && callbacks.depth++ == 0)
    __tsan_acquire (callbacks.token);
}

WRAP (void, __tsan_func_exit, (void) )
{
  if (callbacks.token != NULL && --callbacks.depth == 0)
    __tsan_release (callbacks.token);

  __real___tsan_func_exit ();
}

#define WITH_CALLBACKS(token, call)                                                                \
  G_STMT_START                                                                                     \
  {                                                                                                \
    Callbacks outer = callbacks;                                                                   \
    callbacks = (Callbacks){ (token), 0 };                                                         \
    call;                                                                                          \
    callbacks = outer;                                                                             \
  }                                                                                                \
  G_STMT_END

/* For a call that may give up the last reference. */
#define LETTING_GO(token, call)                                                                    \
  G_STMT_START                                                                                     \
  {                                                                                                \
    __tsan_release (token);                                                                        \
    WITH_CALLBACKS (token, call);                                                                  \
  }                                                                                                \
  G_STMT_END

WRAP (void, g_mutex_lock, (GMutex * mutex))
{
  stumble ();
  __real_g_mutex_lock (mutex);
  __tsan_acquire (mutex);
}

WRAP (gboolean, g_mutex_trylock, (GMutex * mutex))
{
  gboolean is_locked = __real_g_mutex_trylock (mutex);

  if (is_locked)
    __tsan_acquire (mutex);
  return is_locked;
}

/* GLib's lock and unlock jump to the C library's, where the sanitizer sees them. Its trylock makes a
 * call of its own, which is suppressed. */
WRAP (gboolean, g_rec_mutex_trylock, (GRecMutex * mutex))
{
  return pthread_mutex_trylock (mutex->p) == 0;
}

WRAP (void, g_mutex_unlock, (GMutex * mutex))
{
  __tsan_release (mutex);
  __real_g_mutex_unlock (mutex);
  stumble ();
}

WRAP (void, g_cond_wait, (GCond * cond, GMutex *mutex))
{
  __tsan_release (mutex);
  __real_g_cond_wait (cond, mutex);
  __tsan_acquire (mutex);
}

WRAP (gboolean, g_cond_wait_until, (GCond * cond, GMutex *mutex, gint64 end))
{
  __tsan_release (mutex);
  gboolean signalled = __real_g_cond_wait_until (cond, mutex, end);
  __tsan_acquire (mutex);
  return signalled;
}

#define WRAP_ONCE(enter, leave, type)                                                              \
  WRAP (gboolean, enter, (void *location))                                                         \
  {                                                                                                \
    gboolean is_first = __real_##enter (location);                                                 \
    __tsan_acquire (location);                                                                     \
    return is_first;                                                                               \
  }                                                                                                \
  WRAP (void, leave, (void *location, type result))                                                \
  {                                                                                                \
    __tsan_release (location);                                                                     \
    __real_##leave (location, result);                                                             \
  }

WRAP_ONCE (g_once_init_enter, g_once_init_leave, gsize)
#if GLIB_CHECK_VERSION(2, 80, 0)
WRAP_ONCE (g_once_init_enter_pointer, g_once_init_leave_pointer, gpointer)
#endif

static Handler *
handler_new (GCallback func, gpointer data)
{
  Handler handler = { func, data };

  return g_memdup2 (&handler, sizeof handler);
}

static gpointer
receive (gpointer data)
{
  if (data != NULL)
    __tsan_acquire (data);

  return data;
}

WRAP (void, g_async_queue_push, (GAsyncQueue * queue, gpointer data))
{
  __tsan_release (data);
  __real_g_async_queue_push (queue, data);
}

WRAP (gpointer, g_async_queue_try_pop, (GAsyncQueue * queue))
{
  return receive (__real_g_async_queue_try_pop (queue));
}

WRAP (gpointer, g_async_queue_pop, (GAsyncQueue * queue))
{
  return receive (__real_g_async_queue_pop (queue));
}

WRAP (void, g_object_unref, (gpointer object))
{
  stumble ();
  LETTING_GO (object, __real_g_object_unref (object));
}

WRAP (void, g_object_run_dispose, (GObject * object))
{
  LETTING_GO (object, __real_g_object_run_dispose (object));
}

WRAP (void, g_value_unset, (GValue * value))
{
  if (G_VALUE_HOLDS_OBJECT (value) && g_value_get_object (value) != NULL)
    __wrap_g_object_unref (g_steal_pointer (&value->data[0].v_pointer));

  __real_g_value_unset (value);
}

WRAP (void, g_atomic_rc_box_release_full, (gpointer box, GDestroyNotify clear))
{
  LETTING_GO (box, __real_g_atomic_rc_box_release_full (box, clear));
}

static void
clear_nothing (gpointer box)
{
  __tsan_acquire (box);
}

WRAP (void, g_atomic_rc_box_release, (gpointer box))
{
  LETTING_GO (box, __real_g_atomic_rc_box_release_full (box, clear_nothing));
}

WRAP (gboolean, g_atomic_ref_count_dec, (gatomicrefcount * count))
{
  __tsan_release (count);

  gboolean was_last = __real_g_atomic_ref_count_dec (count);

  if (was_last)
    __tsan_acquire (count);
  return was_last;
}

WRAP (gboolean,
      g_object_replace_qdata,
      (GObject * object,
       GQuark quark,
       gpointer old,
       gpointer data,
       GDestroyNotify destroy,
       GDestroyNotify *old_destroy))
{
  __tsan_release (data);
  __tsan_release (object);
  return __real_g_object_replace_qdata (object, quark, old, data, destroy, old_destroy);
}

static void
run_weak_notify (gpointer data, GObject *object)
{
  Handler handler = *(Handler *) data;

  __real_g_free (data);
  ((GWeakNotify) handler.func) (receive (handler.data), object);
}

WRAP (void, g_object_weak_ref, (GObject * object, GWeakNotify notify, gpointer data))
{
  __tsan_release (data);
  __real_g_object_weak_ref (object, run_weak_notify, handler_new (G_CALLBACK (notify), data));
}

/* The tests keep small numbers there. */
static gpointer
receive_qdata (gpointer data)
{
  return GPOINTER_TO_SIZE (data) > G_MAXUINT32 ? receive (data) : data;
}

WRAP (gpointer, g_object_get_qdata, (GObject * object, GQuark quark))
{
  return receive_qdata (__real_g_object_get_qdata (object, quark));
}

WRAP (gpointer, g_datalist_id_get_data, (GData * *list, GQuark quark))
{
  return receive_qdata (__real_g_datalist_id_get_data (list, quark));
}

WRAP (guint, g_source_attach, (GSource * source, GMainContext *context))
{
  __tsan_release (&sources);
  return __real_g_source_attach (source, context);
}

WRAP (void, g_source_destroy, (GSource * source))
{
  LETTING_GO (&sources, __real_g_source_destroy (source));
}

WRAP (void, g_source_unref, (GSource * source))
{
  LETTING_GO (&sources, __real_g_source_unref (source));
}

WRAP (gboolean, g_main_context_iteration, (GMainContext * context, gboolean may_block))
{
  gboolean dispatched;

  WITH_CALLBACKS (&sources, dispatched = __real_g_main_context_iteration (context, may_block));
  return dispatched;
}

/* A closure orders its calls after its making, and before its end. */
static void
acquire_closure_data (gpointer data, GClosure *closure)
{
  __tsan_acquire (data);
}

static void
release_closure_data (gpointer data, GClosure *closure)
{
  __tsan_release (data);
}

WRAP (gulong,
      g_signal_connect_data,
      (gpointer object,
       const char *name,
       GCallback func,
       gpointer data,
       GClosureNotify destroy,
       GConnectFlags flags))
{
  if (destroy == NULL)
    return __real_g_signal_connect_data (object, name, func, data, destroy, flags);

  GClosure *closure =
      (flags & G_CONNECT_SWAPPED ? g_cclosure_new_swap : g_cclosure_new) (func, data, destroy);

  g_closure_add_marshal_guards (closure, data, acquire_closure_data, data, release_closure_data);
  __tsan_release (data);
  return g_signal_connect_closure (object, name, closure, (flags & G_CONNECT_AFTER) != 0);
}

/* A call on a collection counts as an access to its first byte. */
#define WRAP_ACCESS(access, type, name, parameters, arguments)                                     \
  WRAP (type, name, parameters)                                                                    \
  {                                                                                                \
    __tsan_##access##1(self);                                                                      \
    return __real_##name arguments;                                                                \
  }

WRAP_ACCESS (read, gpointer, g_hash_table_lookup, (gpointer self, gpointer key), (self, key))
WRAP_ACCESS (write, gboolean, g_hash_table_add, (gpointer self, gpointer key), (self, key))
WRAP_ACCESS (write, gboolean, g_hash_table_remove, (gpointer self, gpointer key), (self, key))
WRAP_ACCESS (write,
             gboolean,
             g_hash_table_insert,
             (gpointer self, gpointer key, gpointer value),
             (self, key, value))
WRAP_ACCESS (write, void, g_queue_push_tail_link, (gpointer self, GList *link), (self, link))
WRAP_ACCESS (write, void, g_queue_unlink, (gpointer self, GList *link), (self, link))
WRAP_ACCESS (write, GList *, g_queue_pop_head_link, (gpointer self), (self))
