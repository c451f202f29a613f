/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What Lapse must do differently when GJS is in the process. GJS is found at run time.
 *
 * A collection runs in slices. In one of them GJS goes through the wrappers that were not reached,
 * and drops their objects one by one. An object that gets a new reference before its turn survives,
 * but its wrapper does not: it loses its properties and handlers, or GJS aborts. GJS does not say
 * which wrappers those are, nor when it collects, so the engine is asked to report the slices. */

#include "lapse-gjs-private.h"

#include "lapse-process-private.h"
#include "lapse-system-private.h"

#include <stdbool.h>

/* The engine's functions. Each name spells out the signature, so a changed one is not found. */
#define SET_SLICE_CALLBACK                                                                         \
  "_ZN2JS18SetGCSliceCallbackEP9JSContextPFvS1_NS_10GCProgressERKNS_13GCDescriptionEE"
#define ADD_FINALIZE_CALLBACK                                                                      \
  "_Z22JS_AddFinalizeCallbackP9JSContextPFvPN2JS9GCContextE16JSFinalizeStatusPvES5_"
#define FINISH_INCREMENTAL_GC "_ZN2JS19FinishIncrementalGCEP9JSContextNS_8GCReasonE"

/* JSFINALIZE_COLLECTION_END and JS::GCReason::API */
#define SWEEP_END 3
#define REASON_API 0

/* That of GJS 1.82, the first to take callbacks between the slices of a sweep. */
#define FIRST_MENDED_ENGINE 128

/* GObject's mark on an object that has a toggle reference. */
#define HAS_TOGGLE_REF 0x1

/* A collection that stands still for this long may be waiting for the thread that waits for it. */
#define PATIENCE G_TIME_SPAN_SECOND
#define POLL_INTERVAL 200

/* JS::GCProgress */
typedef enum
{
  CYCLE_BEGIN,
  SLICE_BEGIN,
  SLICE_END,
  CYCLE_END,
} Progress;

typedef void (*SliceCallback) (gpointer engine, Progress progress, gconstpointer description);
typedef void (*FinalizeCallback) (gpointer sweeper, int status, gpointer data);

typedef struct
{
  GDestroyNotify func;
  gpointer data;
} Call;

atomic_bool lapse_gjs_is_followed;

static _Atomic Progress progress = CYCLE_END;
static _Atomic gint64 progress_time;
static atomic_uint n_upgrading; /* on other threads than GJS's */

/* For GJS's thread alone. */
static _Thread_local gboolean is_gjs_thread;
static SliceCallback next_callback;
static GQueue postponed;
static gpointer sweeping_engine; /* while an old GJS would drop a callback */

gboolean
lapse_gjs_is_loaded (void)
{
  return g_type_from_name ("GjsContext") != G_TYPE_INVALID;
}

static GObject *
get_context (void)
{
  GObject *(*get_current) (void) = lapse_find_symbol ("gjs_context_get_current");

  return get_current != NULL ? get_current () : NULL;
}

/* An upgrade counts itself before it reads the progress, so one of the two sees the other. */
static void
on_progress (gpointer engine, Progress now, gconstpointer description)
{
  Call *call;

  atomic_store (&progress_time, g_get_monotonic_time ());
  atomic_store (&progress, now);

  while (now == SLICE_BEGIN && atomic_load (&n_upgrading) > 0)
    g_thread_yield ();

  while (now == SLICE_END && (call = g_queue_pop_head (&postponed)) != NULL)
    {
      call->func (call->data);
      g_free (call);
    }

  if (next_callback != NULL)
    next_callback (engine, now, description);
}

static void
on_sweep (gpointer sweeper, int status, gpointer engine)
{
  sweeping_engine = status != SWEEP_END ? engine : NULL;
}

static void
follow_sweeps_if_old (gpointer engine)
{
  const char *(*get_version) (void) = lapse_find_symbol ("gjs_get_js_version");
  bool (*add) (gpointer, FinalizeCallback, gpointer) = lapse_find_symbol (ADD_FINALIZE_CALLBACK);
  const char *number = get_version != NULL ? strpbrk (get_version (), "123456789") : NULL;

  if (add != NULL && number != NULL && g_ascii_strtoull (number, NULL, 10) < FIRST_MENDED_ENGINE)
    add (engine, on_sweep, engine);
}

static void
stop_following (gpointer data)
{
  atomic_store (&lapse_gjs_is_followed, FALSE);
}

/* GJS does its own housekeeping on the global default context, so it runs on the main thread. */
void
lapse_detect_gjs (void)
{
  if (atomic_load (&lapse_gjs_is_followed) || !lapse_gjs_is_loaded () || !lapse_is_main_thread ())
    return;

  GObject *context = get_context ();
  gpointer (*get_engine) (GObject *) = lapse_find_symbol ("gjs_context_get_native_context");
  SliceCallback (*set_callback) (gpointer, SliceCallback) = lapse_find_symbol (SET_SLICE_CALLBACK);

  if (context == NULL || get_engine == NULL)
    return;

  is_gjs_thread = TRUE;
  if (set_callback != NULL)
    next_callback = set_callback (get_engine (context), on_progress);
  follow_sweeps_if_old (get_engine (context));
  g_object_set_data_full (context, "lapse-follower", context, stop_following);
  atomic_store (&lapse_gjs_is_followed, TRUE);
}

static G_DEFINE_QUARK (gjs::private, wrapper)

gboolean
lapse_gjs_has_wrapper (GObject *object)
{
  return g_object_get_qdata (object, wrapper_quark ()) != NULL;
}

gboolean
lapse_gjs_is_sole_holder (GObject *object)
{
  return g_atomic_int_get (&object->ref_count) == 1 &&
         (g_datalist_get_flags (&object->qdata) & HAS_TOGGLE_REF) != 0 &&
         lapse_gjs_has_wrapper (object);
}

gboolean
lapse_gjs_is_collecting_here (void)
{
  return atomic_load (&progress) == SLICE_BEGIN && is_gjs_thread;
}

gboolean
lapse_gjs_postpone (GDestroyNotify func, gpointer data)
{
  if (!lapse_gjs_is_collecting_here ())
    return FALSE;

  g_queue_push_tail (&postponed, g_memdup2 (&(Call){ func, data }, sizeof (Call)));
  return TRUE;
}

void
lapse_gjs_prepare_for_callback (void)
{
  if (!is_gjs_thread || sweeping_engine == NULL || lapse_gjs_is_collecting_here ())
    return;

  void (*finish) (gpointer, int) = lapse_find_symbol (FINISH_INCREMENTAL_GC);

  if (finish != NULL)
    finish (sweeping_engine, REASON_API);
}

/* During a slice any object may be losing its wrapper. Between slices GJS notes a reference from
 * another thread only once its main loop runs, which can be too late for an object at risk. */
static gboolean
must_wait (gboolean (*is_at_risk) (gpointer data), gpointer data)
{
  Progress now = atomic_load (&progress);

  if (now == CYCLE_END)
    return FALSE;

  gboolean is_patient = g_get_monotonic_time () - atomic_load (&progress_time) < PATIENCE;

  return now == SLICE_BEGIN ? is_patient || is_at_risk (data) : is_patient && is_at_risk (data);
}

void
lapse_gjs_begin_upgrade (gboolean (*is_at_risk) (gpointer data), gpointer data)
{
  if (is_gjs_thread)
    return;

  atomic_fetch_add (&n_upgrading, 1);
  while (must_wait (is_at_risk, data))
    {
      atomic_fetch_sub (&n_upgrading, 1);
      g_usleep (POLL_INTERVAL);
      atomic_fetch_add (&n_upgrading, 1);
    }
}

void
lapse_gjs_end_upgrade (void)
{
  if (!is_gjs_thread)
    atomic_fetch_sub (&n_upgrading, 1);
}

gboolean
lapse_gjs_collect (void)
{
  lapse_detect_gjs ();

  GObject *context = is_gjs_thread && !lapse_gjs_is_collecting_here () ? get_context () : NULL;
  void (*collect) (GObject *) = context != NULL ? lapse_find_symbol ("gjs_context_gc") : NULL;

  if (collect != NULL)
    collect (context);

  return collect != NULL;
}
