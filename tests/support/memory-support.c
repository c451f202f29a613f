/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "memory-support.h"

#include "lapse-account-private.h"
#include "lapse-clock-private.h"

#include <ftw.h>
#include <glib/gstdio.h>

static char *root;
static atomic_uint available;

static void
fixture_start (void)
{
  root = g_dir_make_tmp ("lapse-test-XXXXXX", NULL);
  g_assert_nonnull (root);
  lapse_gauge_set_root (root);
}

static int
remove_entry (const char *path, const struct stat *info, int type, struct FTW *position)
{
  return position->level > 0 ? g_remove (path) : 0;
}

void
fixture_clear (void)
{
  lapse_account_set_gauge (NULL);
  g_assert_no_errno (nftw (root, remove_entry, 8, FTW_DEPTH | FTW_PHYS));
}

void
fixture_write (const char *path, const char *format, ...)
{
  va_list args;

  va_start (args, format);
  g_autofree char *text = g_strdup_vprintf (format, args);
  va_end (args);

  g_autofree char *file = g_build_filename (root, path, NULL);
  g_autofree char *directory = g_path_get_dirname (file);
  g_autofree char *draft = g_strconcat (file, ".new", NULL);

  g_assert_no_errno (g_mkdir_with_parents (directory, 0700));
  g_assert_true (g_file_set_contents_full (draft, text, -1, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
  g_assert_no_errno (g_rename (draft, file));
}

static LapseReading
read_machine (guint64 own_limit)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;

  reading.footprint = (8192 - available) * LAPSE_MIB;
  lapse_reading_tighten (&reading, 8192 * LAPSE_MIB, reading.footprint);
  lapse_reading_tighten (&reading, own_limit, reading.footprint);
  return reading;
}

void
fixture_set_available (guint mebibytes)
{
  available = mebibytes;
  lapse_account_set_gauge (read_machine);
}

int
fixture_run_tests (void)
{
  fixture_start ();

  int status = g_test_run ();

  fixture_clear ();
  g_assert_no_errno (g_rmdir (root));
  return status;
}

static gboolean
set_flag (gpointer flag)
{
  atomic_store ((atomic_bool *) flag, TRUE);
  return G_SOURCE_REMOVE;
}

static void
wait_for_idle_cleanup_thread (void)
{
  g_autoptr (GSource) idle = g_idle_source_new ();
  atomic_bool is_idle = FALSE;

  g_source_set_callback (idle, set_flag, &is_idle, NULL);
  g_source_attach (idle, lapse_get_cleanup_context ());
  WAIT_UNTIL (atomic_load (&is_idle));
}

/* The first idle call can come in an iteration that looked at the alarms before the clock moved. */
void
advance_clock (GTimeSpan span)
{
  lapse_clock_advance (span);
  wait_for_idle_cleanup_thread ();
  wait_for_idle_cleanup_thread ();
}

static GMutex pause_lock;
static atomic_bool is_paused;

static gboolean
wait_for_pause (gpointer data)
{
  is_paused = TRUE;
  g_mutex_lock (&pause_lock);
  is_paused = FALSE;
  g_mutex_unlock (&pause_lock);

  return G_SOURCE_REMOVE;
}

Pause *
pause_cleanup_thread (void)
{
  g_autoptr (GSource) idle = g_idle_source_new ();

  WAIT_UNTIL (!is_paused);

  Pause *pause = g_mutex_locker_new (&pause_lock);

  g_source_set_callback (idle, wait_for_pause, NULL, NULL);
  g_source_attach (idle, lapse_get_cleanup_context ());
  WAIT_UNTIL (is_paused);
  return pause;
}

LapseReference *
soft_new (LapseSoftPool *pool, guint64 cost, Probe *probe)
{
  g_autoptr (GObject) object = object_new (probe);

  return lapse_soft_reference_new_full (object, NULL, pool, cost);
}

GPtrArray *
soft_new_many (LapseSoftPool *pool, guint count, Probe *probe)
{
  GPtrArray *references = g_ptr_array_new_with_free_func (g_object_unref);

  while (references->len < count)
    g_ptr_array_add (references, soft_new (pool, 1, probe));

  return references;
}

guint64
get_retained_cost (LapseSoftPool *pool)
{
  g_autoptr (LapseStatistics) statistics = lapse_soft_pool_get_statistics (pool);

  return statistics->retained_cost;
}

void
drain (GMainContext *context)
{
  while (g_main_context_iteration (context, FALSE))
    continue;
}
