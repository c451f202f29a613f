/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Each test runs in a process of its own, under a real limit, with no main loop and no costs. */

#include "test-support.h"

#include <lapse.h>
#include <sys/resource.h>

#define MIB ((gsize) 1 << 20)
#define ALL_OF_32_BITS 4096

typedef struct
{
  const char *name;
  void (*run) (gconstpointer self);
  int resource;
  guint limit; /* in MiB, as are the sizes below */
  guint size;
  guint count;
  guint floor; /* what must stay in use, once the limit has been reached */
  void (*add) (guint key, GObject *value);
} Scenario;

static atomic_size_t live_bytes;
static GPtrArray *references;

static void
free_block (gpointer block)
{
  live_bytes -= *(gsize *) block;
  g_free (block);
}

/* The block is not touched, so it is mapped faster than any clock could pace the checks. */
static GObject *
value_new (gsize size)
{
  GObject *value = object_new (NULL);
  gsize *block = g_try_malloc (size);

  g_assert_nonnull (block);
  *block = size;
  live_bytes += size;
  object_on_finalize (value, free_block, block);

  return value;
}

static void
add_reference (guint key, GObject *value)
{
  G_LOCK_DEFINE_STATIC (references);
  LapseReference *reference = lapse_soft_reference_new (value, NULL);

  G_LOCK (references);
  g_ptr_array_add (references, reference);
  G_UNLOCK (references);
}

/* Does what a background poll can do, between the allocation and the add. */
static void
measure_and_add (guint key, GObject *value)
{
  if (key == 1)
    lapse_make_room (0);
  add_reference (key, value);
}

/* The release makes it look as if this add had cost nothing. */
static void
release_and_add (guint key, GObject *value)
{
  if (key % 10 == 9)
    lapse_reference_clear (references->pdata[key - 1]);
  add_reference (key, value);
}

static void
add_to_map (guint hard_size, guint key, GObject *value)
{
  static LapseSoftHashMap *map;
  g_autofree char *text = g_strdup_printf ("image-%u", key);

  if (map == NULL)
    map = lapse_soft_hash_map_new (G_TYPE_STRING, hard_size);
  lapse_soft_hash_map_insert (map, text, value);
}

static void
add_to_soft_map (guint key, GObject *value)
{
  add_to_map (100, key, value);
}

static void
add_to_softest_map (guint key, GObject *value)
{
  add_to_map (0, key, value);
}

static void
add_to_cache (guint key, GObject *value)
{
  static LapseCache *cache;
  g_autofree char *text = g_strdup_printf ("image-%u", key);

  if (cache == NULL)
    {
      cache = lapse_cache_new (G_TYPE_STRING);
      g_object_set (cache, "max-retained-cost", G_MAXUINT64, NULL);
    }
  lapse_cache_insert (cache, text, value);
}

static void
add (const Scenario *self, guint key, gsize size)
{
  g_autoptr (GObject) value = value_new (size);

  self->add (key, value);
}

static void
produce (gconstpointer data)
{
  const Scenario *self = data;
  gsize least = G_MAXSIZE;

  for (guint i = 0; i < self->count; i++)
    {
      add (self, i, self->size * MIB);
      if (i * self->size >= self->limit)
        least = MIN (least, live_bytes);
    }

  g_printerr ("Never less than %" G_GSIZE_FORMAT " MiB in use\n", least / MIB);
  g_assert_cmpuint (least / MIB, >=, self->floor);
}

static void
produce_after_small_ones (gconstpointer data)
{
  for (guint i = 0; i < 10000; i++)
    add (data, i, sizeof (gsize));
  produce (data);
}

static void
produce_on_thread (guint index, gpointer data)
{
  produce (data);
}

static void
produce_on_a_worker (gconstpointer data)
{
  run_on_threads (1, produce_on_thread, (gpointer) data);
}

/* Only Linux tells how much the threads' arenas keep mapped. */
G_GNUC_UNUSED static void
produce_on_four_workers (gconstpointer data)
{
  run_on_threads (4, produce_on_thread, (gpointer) data);
}

static void
allocate_until_cleared (gconstpointer data)
{
  const Scenario *self = data;
  g_autoptr (GPtrArray) blocks = g_ptr_array_new_with_free_func (g_object_unref);

  for (guint i = 0; i < self->count; i++)
    add (self, i, sizeof (gsize));

  while (!lapse_reference_refers_to (references->pdata[self->count - 1], NULL))
    {
      g_ptr_array_add (blocks, value_new (self->size * MIB));
      lapse_memory_monitor_check (lapse_memory_monitor_get_default ());
    }

  g_assert_cmpuint (live_bytes / MIB, >=, self->floor);
}

static void
make_room (gconstpointer data)
{
  const Scenario *self = data;

  for (guint i = 0; i < self->count; i++)
    add (self, i, self->size * MIB);

  g_assert_null (g_try_malloc (150 * MIB));
  g_assert_false (lapse_make_room (self->limit * MIB));
  g_assert_true (lapse_make_room (150 * MIB));
  g_object_unref (value_new (150 * MIB));
  g_assert_cmpuint (live_bytes / MIB, >=, self->floor);
}

static void
run_scenario (gconstpointer data)
{
  const Scenario *self = data;
  struct rlimit limit;

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  g_test_skip ("A sanitizer maps more than any of these limits");
  return;
#endif

  if (!g_test_subprocess ())
    {
      g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_INHERIT_STDERR);
      g_test_trap_assert_passed ();
      return;
    }

  g_assert_no_errno (getrlimit (self->resource, &limit));
  if (self->limit < ALL_OF_32_BITS)
    limit.rlim_cur = self->limit * MIB;
  g_assert_no_errno (setrlimit (self->resource, &limit));

  references = g_ptr_array_new ();
  self->run (self);
}

int
main (int argc, char **argv)
{
  static const Scenario scenarios[] = {
    { "data/references", produce, RLIMIT_DATA, 256, 1, 2000, 100, add_reference },
    { "space/references", produce, RLIMIT_AS, 384, 1, 2000, 100, add_reference },
    { "data/soft-map", produce, RLIMIT_DATA, 256, 1, 2000, 100, add_to_soft_map },
    { "space/soft-map", produce, RLIMIT_AS, 384, 1, 2000, 100, add_to_soft_map },
    { "data/softest-map", produce, RLIMIT_DATA, 256, 1, 2000, 100, add_to_softest_map },
    { "space/softest-map", produce, RLIMIT_AS, 384, 1, 2000, 100, add_to_softest_map },
    { "data/cache", produce, RLIMIT_DATA, 256, 1, 2000, 100, add_to_cache },
    { "space/cache", produce, RLIMIT_AS, 384, 1, 2000, 100, add_to_cache },
    { "data/one-worker", produce_on_a_worker, RLIMIT_DATA, 256, 1, 2000, 100, add_reference },
#ifdef LAPSE_SYSTEM_LINUX
    { "data/four-workers", produce_on_four_workers, RLIMIT_DATA, 256, 1, 2000, 0, add_reference },
#endif
    { "data/sudden-jump", produce_after_small_ones, RLIMIT_DATA, 256, 12, 200, 0, add_reference },
    { "data/huge-values", produce, RLIMIT_DATA, 256, 70, 50, 70, add_reference },
    { "data/huge-values-measured", produce, RLIMIT_DATA, 256, 70, 50, 70, measure_and_add },
    { "data/huge-values-hidden", produce, RLIMIT_DATA, 256, 70, 50, 70, release_and_add },
    { "data/other-allocations", allocate_until_cleared, RLIMIT_DATA, 128, 1, 5, 64, add_reference },
#if GLIB_SIZEOF_VOID_P == 4 && defined(LAPSE_SYSTEM_LINUX)
    { "address-space", produce, RLIMIT_AS, ALL_OF_32_BITS, 8, 2000, 500, add_to_cache },
#endif
    { "data/make-room", make_room, RLIMIT_DATA, 256, 1, 150, 50, add_reference },
  };

  g_test_init (&argc, &argv, NULL);

  /* Meson sets this, and malloc would then touch every block. */
  g_unsetenv ("MALLOC_PERTURB_");

  for (gsize i = 0; i < G_N_ELEMENTS (scenarios); i++)
    {
      g_autofree char *path = g_strconcat ("/memory-limits/", scenarios[i].name, NULL);

      g_test_add_data_func (path, &scenarios[i], run_scenario);
    }

  return g_test_run ();
}
