/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* An editor closes a page that does not die. A leak watcher names it and what holds it, and then
 * has nothing to say of the mended page. */

#include <lapse.h>

#define DEMO_TYPE_PAGE (demo_page_get_type ())
G_DECLARE_FINAL_TYPE (DemoPage, demo_page, DEMO, PAGE, GObject)

struct _DemoPage
{
  GObject parent_instance;

  guint autosave_source;
};

G_DEFINE_FINAL_TYPE (DemoPage, demo_page, G_TYPE_OBJECT)

static void
demo_page_dispose (GObject *object)
{
  g_clear_handle_id (&DEMO_PAGE (object)->autosave_source, g_source_remove);

  G_OBJECT_CLASS (demo_page_parent_class)->dispose (object);
}

static void
demo_page_class_init (DemoPageClass *klass)
{
  G_OBJECT_CLASS (klass)->dispose = demo_page_dispose;
  g_signal_new ("edited", DEMO_TYPE_PAGE, G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL, G_TYPE_NONE, 0);
}

static void
demo_page_init (DemoPage *self)
{
}

static gboolean
autosave (gpointer page)
{
  g_print ("Saving\n");
  return G_SOURCE_CONTINUE;
}

static void
count_words (DemoPage *page)
{
  g_print ("Counting words\n");
}

static void
unref_data (gpointer data, GClosure *closure)
{
  g_object_unref (data);
}

/* Dispose would undo both links, but it does not run while they hold the page. */
static void
set_up_leaking (DemoPage *page)
{
  page->autosave_source = g_timeout_add_seconds_full (G_PRIORITY_DEFAULT, 3600, autosave,
                                                      g_object_ref (page), g_object_unref);
  g_source_set_name_by_id (page->autosave_source, "autosave");
  g_signal_connect_data (page, "edited", G_CALLBACK (count_words), g_object_ref (page), unref_data,
                         G_CONNECT_SWAPPED);
}

/* Neither link needs a reference, since neither outlasts the page. */
static void
set_up_mended (DemoPage *page)
{
  page->autosave_source = g_timeout_add_seconds (3600, autosave, page);
  g_signal_connect_swapped (page, "edited", G_CALLBACK (count_words), page);
}

static void
open_and_close (const char *title, void (*set_up) (DemoPage *page))
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  g_autoptr (LapseWeakSet) open_pages = lapse_weak_set_new ();
  DemoPage *page = g_object_new (DEMO_TYPE_PAGE, NULL);

  set_up (page);
  lapse_weak_set_insert (open_pages, page);

  g_print ("Closing %s\n", title);
  lapse_leak_watcher_set_grace (watcher, G_TIME_SPAN_SECOND / 2);
  lapse_leak_watcher_expect_death (watcher, page, title);
  g_object_unref (page);

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_wait (watcher);

  g_print ("  Pages in the weak set: %u\n", (guint) lapse_weak_set_get_size (open_pages));
  if (leaks->len == 0)
    g_print ("  Nothing leaked\n");

  for (guint i = 0; i < leaks->len; i++)
    {
      LapseLeak *leak = leaks->pdata[i];

      g_print ("  Leaked: %s (%s)\n", lapse_leak_get_type_name (leak),
               lapse_leak_get_description (leak));
      lapse_leak_dissect (leak);
      for (const char *const *hint = lapse_leak_get_hints (leak); *hint != NULL; hint++)
        g_print ("    %s\n", *hint);
    }
}

int
main (void)
{
  open_and_close ("the leaking page", set_up_leaking);
  open_and_close ("the mended page", set_up_mended);
  return 0;
}
