/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Leaves the release of a hold to the thread or the main context that it belongs to. */

#include "lapse-deferred-release-private.h"

#include "lapse-account-private.h"
#include "lapse-chore-private.h"

typedef struct
{
  LapseHome *home;
  gsize count;
  gsize total; /* with those that have run */
  gboolean is_thread_home;
  gboolean gives_back;
} Backlog;

typedef struct
{
  Backlog *backlog;
  LapseTrimTarget *trim_target;
  guint64 cost;
  GDestroyNotify release;
  gpointer data;
} Release;

/* The thread's latest home with its default context, and its latest with a given one. */
typedef struct
{
  GThread *thread;
  LapseHome *homes[2];
} Resident;

static GMutex lock;
static GHashTable *backlogs; /* guarded by lock, as is each Backlog; by home */
static GHashTable *living;   /* guarded by lock; the threads that have a Resident */
static atomic_uint n_backlogs;
static LapseChore give_back_chore = { .run = lapse_account_give_back };

static void
resident_free (gpointer data)
{
  Resident *self = data;

  g_mutex_lock (&lock);
  g_hash_table_remove (living, self->thread);
  g_mutex_unlock (&lock);

  for (gsize i = 0; i < G_N_ELEMENTS (self->homes); i++)
    g_clear_pointer (&self->homes[i], lapse_home_unref);
  g_free (self);
}

static Resident *
get_resident (void)
{
  static GPrivate key = G_PRIVATE_INIT (resident_free);
  Resident *self = g_private_get (&key);

  if (self == NULL)
    {
      self = g_new0 (Resident, 1);
      self->thread = g_thread_self ();
      g_private_set (&key, self);

      g_mutex_lock (&lock);
      if (living == NULL)
        living = g_hash_table_new (NULL, NULL);
      g_hash_table_add (living, self->thread);
      g_mutex_unlock (&lock);
    }

  return self;
}

LapseHome *
lapse_ref_thread_home (GMainContext *context)
{
  LapseHome **cached = &get_resident ()->homes[context != NULL];

  if (context == NULL)
    context = g_main_context_get_thread_default ();
  if (context == NULL)
    context = g_main_context_default ();

  if (*cached != NULL && (*cached)->context == context)
    return lapse_home_ref (*cached);

  LapseHome *home = lapse_home_new (context);
  LapseHome *replaced = *cached;

  /* Last, since freeing a context runs foreign code, which may come back here. */
  *cached = lapse_home_ref (home);
  g_clear_pointer (&replaced, lapse_home_unref);

  return home;
}

static void
run_release (gpointer data)
{
  g_autofree Release *self = data;
  Backlog *backlog = self->backlog;

  atomic_fetch_sub (&self->trim_target->posted_cost, self->cost);
  self->trim_target->funcs->release (self->trim_target->owner);
  self->release (self->data);

  g_mutex_lock (&lock);
  gboolean is_done = --backlog->count == 0;
  if (is_done)
    {
      g_hash_table_remove (backlogs, backlog->home);
      atomic_fetch_sub (&n_backlogs, 1);
    }
  g_mutex_unlock (&lock);

  if (!is_done)
    return;

  /* After many releases the heap is slow to walk, and this may be the thread that draws. */
  if (backlog->gives_back && backlog->total > LAPSE_TRIM_SLICE)
    lapse_chore_plan (&give_back_chore, 0);
  else if (backlog->gives_back)
    lapse_account_give_back ();
  lapse_home_unref (backlog->home);
  g_free (backlog);
}

void
lapse_defer_release (LapseTrimTarget *target,
                     guint64 cost,
                     LapseHome *home,
                     gboolean is_thread_home,
                     GDestroyNotify release,
                     gpointer data)
{
  Release *self = g_new (Release, 1);

  g_atomic_rc_box_acquire (target->owner);
  atomic_fetch_add (&target->posted_cost, cost);

  g_mutex_lock (&lock);
  if (backlogs == NULL)
    backlogs = g_hash_table_new (NULL, NULL);

  Backlog *backlog = g_hash_table_lookup (backlogs, home);

  if (backlog == NULL)
    {
      backlog = g_new (Backlog, 1);
      *backlog = (Backlog){ .home = lapse_home_ref (home), .is_thread_home = is_thread_home };
      g_hash_table_insert (backlogs, home, backlog);
      atomic_fetch_add (&n_backlogs, 1);
    }
  backlog->count++;
  backlog->total++;

  *self = (Release){ backlog, target, cost, release, data };
  lapse_home_post_release (home, run_release, self);
  g_mutex_unlock (&lock);
}

/* The context is not kept meanwhile, or its other homes would seem to be here too. */
static gboolean
run_home (LapseHome *home, LapseReleaseFlags flags)
{
  if (!lapse_home_is_here (home))
    {
      if (!g_main_context_acquire (home->context))
        return FALSE;
      g_main_context_release (home->context);
    }

  if (flags & LAPSE_RELEASE_ONE_SLICE)
    lapse_home_run_some_releases (home);
  else
    lapse_home_run_releases (home);

  return TRUE;
}

/* A container that was given another context is not its creator's to tidy in unrelated calls. */
static gboolean
may_run_locked (Backlog *backlog, gboolean in_need)
{
  LapseHome *home = backlog->home;

  if (lapse_home_is_here (home))
    return in_need || backlog->is_thread_home || home->is_default ||
           g_main_context_is_owner (home->context);

  return in_need && backlog->is_thread_home && !g_hash_table_contains (living, home->thread);
}

gboolean
lapse_has_deferred_releases (void)
{
  return atomic_load (&n_backlogs) > 0;
}

gboolean
lapse_run_deferred_releases (LapseReleaseFlags flags)
{
  GHashTableIter iter;
  Backlog *backlog;
  GSList *homes = NULL;
  gboolean ran = FALSE;

  if (!lapse_has_deferred_releases () || lapse_is_running_home_work ())
    return FALSE;

  g_mutex_lock (&lock);
  g_hash_table_iter_init (&iter, backlogs);
  while (g_hash_table_iter_next (&iter, NULL, (gpointer *) &backlog))
    if (may_run_locked (backlog, (flags & LAPSE_RELEASE_IN_NEED) != 0))
      homes = g_slist_prepend (homes, lapse_home_ref (backlog->home));
  g_mutex_unlock (&lock);

  for (GSList *item = homes; item != NULL; item = item->next)
    ran |= run_home (item->data, flags);
  g_slist_free_full (homes, (GDestroyNotify) lapse_home_unref);

  return ran;
}

static void
mark_to_give_back (gpointer home, gpointer backlog, gpointer user_data)
{
  ((Backlog *) backlog)->gives_back = TRUE;
}

void
lapse_give_back_after_releases (void)
{
  g_mutex_lock (&lock);
  if (backlogs != NULL)
    g_hash_table_foreach (backlogs, mark_to_give_back, NULL);
  g_mutex_unlock (&lock);
}
