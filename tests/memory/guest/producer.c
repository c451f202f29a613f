/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Makes far more values than fit in memory, and prints how many MiB of them stayed alive: the mean
 * and the least, from the first release on. */

#include <lapse.h>
#include <stdatomic.h>

#define PAGE 4096

static const char *way = "insert";
static int n_values = 600;
static int kibibytes = 1024;
static int n_threads = 1;
static gboolean varies;
static gboolean has_costs;

static LapseCache *cache;
static atomic_int next_key;
static atomic_int n_busy;

static GMutex lock; /* guards what follows */
static gint64 alive;
static gint64 n_samples;
static gint64 sum;
static gint64 least = G_MAXINT64;
static gboolean has_released;

static void
free_block (gpointer block)
{
  gint64 size = *(gint64 *) block;

  g_free (block);

  g_mutex_lock (&lock);
  alive -= size;
  has_released = TRUE;
  g_mutex_unlock (&lock);
}

static GObject *
value_new (void)
{
  GObject *value = g_object_new (G_TYPE_OBJECT, NULL);
  gint64 size = (gint64) (varies ? g_random_int_range (1, kibibytes + 1) : kibibytes) << 10;
  volatile char *block = g_malloc (size);

  for (gint64 offset = 0; offset < size; offset += PAGE)
    block[offset] = 1;
  *(volatile gint64 *) block = size;
  g_object_set_data_full (value, "block", (gpointer) block, free_block);

  g_mutex_lock (&lock);
  alive += size;
  if (has_released)
    {
      n_samples++;
      sum += alive;
      least = MIN (least, alive);
    }
  g_mutex_unlock (&lock);

  return value;
}

static guint64
get_size (GObject *value, gpointer data)
{
  return *(gint64 *) g_object_get_data (value, "block");
}

static GObject *
load (GCancellable *cancellable, gpointer data, GError **error)
{
  return value_new ();
}

static GObject *
load_on_thread (const GValue *key, GCancellable *cancellable, gpointer data, GError **error)
{
  return value_new ();
}

static void
produce_one (gpointer key)
{
  if (g_str_equal (way, "ask"))
    lapse_make_room ((guint64) kibibytes << 10);

  gboolean loads = g_str_equal (way, "blocking-load");
  GObject *value =
      loads ? lapse_cache_lookup_or_load (cache, key, load, NULL, NULL, NULL) : value_new ();

  if (g_str_equal (way, "keep"))
    return;

  if (!loads)
    lapse_cache_insert (cache, key, value);
  g_clear_object (&value);
}

static gpointer
produce (gpointer data)
{
  for (int key; (key = next_key++) < n_values;)
    produce_one (GINT_TO_POINTER (key));

  n_busy--;
  g_main_context_wakeup (NULL);
  return NULL;
}

static void
load_next (GObject *source, GAsyncResult *result, gpointer data)
{
  if (result != NULL)
    g_object_unref (lapse_cache_load_finish (cache, result, NULL));

  int key = next_key++;

  if (key < n_values)
    lapse_cache_load_async (cache, GINT_TO_POINTER (key), NULL, load_next, NULL);
  else
    n_busy--;
}

int
main (int argc, char **argv)
{
  const GOptionEntry entries[] = {
    { "way", 0, 0, G_OPTION_ARG_STRING, &way,
      "insert, ask, blocking-load, thread-load, or keep to do without Lapse", "WAY" },
    { "values", 0, 0, G_OPTION_ARG_INT, &n_values, "How many to make", "N" },
    { "kib", 0, 0, G_OPTION_ARG_INT, &kibibytes, "The size of each", "N" },
    { "vary", 0, 0, G_OPTION_ARG_NONE, &varies, "Make sizes random, up to that one", NULL },
    { "costs", 0, 0, G_OPTION_ARG_NONE, &has_costs, "Tell Lapse the sizes", NULL },
    { "threads", 0, 0, G_OPTION_ARG_INT, &n_threads, "How many to make at once", "N" },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) options = g_option_context_new (NULL);
  g_autoptr (GError) error = NULL;

  g_option_context_add_main_entries (options, entries, NULL);
  if (!g_option_context_parse (options, &argc, &argv, &error))
    {
      g_printerr ("%s\n", error->message);
      return 2;
    }

  /* Only memory pressure limits it. Without costs, Lapse must learn the sizes. */
  cache = g_object_new (LAPSE_TYPE_CACHE, "key-type", G_TYPE_INT, "max-retained-cost", G_MAXUINT64,
                        "max-running-loads", n_threads, NULL);
  lapse_cache_set_thread_loader (cache, load_on_thread, NULL, NULL);
  if (has_costs)
    lapse_cache_set_cost_func (cache, get_size, NULL, NULL);

  n_busy = n_threads;
  for (int i = 0; i < n_threads; i++)
    {
      if (g_str_equal (way, "thread-load"))
        load_next (NULL, NULL, NULL);
      else if (n_threads == 1)
        produce (NULL);
      else
        g_thread_unref (g_thread_new ("producer", produce, NULL));
    }
  while (n_busy > 0)
    g_main_context_iteration (NULL, TRUE);

  g_mutex_lock (&lock);
  g_print ("%d %d\n", (int) ((n_samples > 0 ? sum / n_samples : alive) >> 20),
           (int) (MIN (least, alive) >> 20));
  g_mutex_unlock (&lock);

  return 0;
}
