/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Pages that leak as C programs do, or are mended. test_pages.py says what this must print. */

#include <gtk/gtk.h>
#include <lapse.h>

static gboolean is_mended;

/* These last as long as the application. */
static GListStore *recent_pages;
static LapseWeakHashMap *page_states;
static GtkAdjustment *zoom;

static void
unref_data (gpointer data, GClosure *closure)
{
  g_object_unref (data);
}

static void
redraw_on (gpointer emitter, const char *signal, GtkWidget *page)
{
  GCallback redraw = G_CALLBACK (gtk_widget_queue_draw);

  if (is_mended)
    g_signal_connect_object (emitter, signal, redraw, page, G_CONNECT_SWAPPED);
  else
    g_signal_connect_data (emitter, signal, redraw, g_object_ref (page), unref_data,
                           G_CONNECT_SWAPPED);
}

static void
handler_on_child (GtkWidget *page, GtkWidget *button)
{
  redraw_on (button, "clicked", page);
}

static void
handler_on_settings (GtkWidget *page, GtkWidget *button)
{
  redraw_on (zoom, "value-changed", page);
}

static gboolean
tick (gpointer page)
{
  gtk_widget_queue_draw (page);
  return G_SOURCE_CONTINUE;
}

static void
stop_ticking (GtkWidget *page, gpointer source)
{
  g_source_remove (GPOINTER_TO_UINT (source));
}

/* While the timeout holds the page, "destroy" never comes. */
static void
timeout (GtkWidget *page, GtkWidget *button)
{
  guint source = g_timeout_add_seconds_full (G_PRIORITY_DEFAULT, 60, tick, g_object_ref (page),
                                             g_object_unref);

  g_signal_connect (page, is_mended ? "unrealize" : "destroy", G_CALLBACK (stop_ticking),
                    GUINT_TO_POINTER (source));
}

static void
forget_page (GtkWidget *page, gpointer user_data)
{
  guint position;

  if (g_list_store_find (recent_pages, page, &position))
    g_list_store_remove (recent_pages, position);
}

static void
list_store (GtkWidget *page, GtkWidget *button)
{
  g_list_store_append (recent_pages, page);
  if (is_mended)
    g_signal_connect (page, "unrealize", G_CALLBACK (forget_page), NULL);
}

static void
forgotten_unref (GtkWidget *page, GtkWidget *button)
{
  GtkWidget *parent;

  g_object_get (button, "parent", &parent, NULL);
  gtk_widget_add_css_class (parent, "toolbar");
  if (is_mended)
    g_object_unref (parent);
}

static void
point_back (gpointer object, GtkWidget *page)
{
  if (is_mended)
    g_object_set_data (object, "page", page);
  else
    g_object_set_data_full (object, "page", g_object_ref (page), g_object_unref);
}

static void
data_on_child (GtkWidget *page, GtkWidget *button)
{
  point_back (button, page);
}

static void
value_owns_key (GtkWidget *page, GtkWidget *button)
{
  g_autoptr (GObject) state = g_object_new (G_TYPE_OBJECT, NULL);

  point_back (state, page);
  lapse_weak_hash_map_insert (page_states, page, state);
}

static const struct
{
  const char *name;
  void (*equip) (GtkWidget *page, GtkWidget *button);
} cases[] = {
  { "handler on child", handler_on_child },
  { "handler on settings", handler_on_settings },
  { "timeout", timeout },
  { "list store", list_store },
  { "forgotten unref", forgotten_unref },
  { "data on child", data_on_child },
  { "value owns key", value_owns_key },
};

static void
await_frame (GtkWidget *widget)
{
  GdkFrameClock *clock = gtk_widget_get_frame_clock (widget);
  gint64 frame = gdk_frame_clock_get_frame_counter (clock);

  gtk_widget_queue_draw (widget);
  while (gdk_frame_clock_get_frame_counter (clock) == frame)
    g_main_context_iteration (NULL, TRUE);
}

static void
open_and_close_pages (GtkWidget *box, LapseLeakWatcher *watcher)
{
  GtkWidget *pages[G_N_ELEMENTS (cases)];

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++)
    {
      GtkWidget *button = gtk_button_new_with_label ("Save");

      pages[i] = gtk_box_new (GTK_ORIENTATION_HORIZONTAL, 0);
      gtk_box_append (GTK_BOX (pages[i]), button);
      gtk_box_append (GTK_BOX (box), pages[i]);
      cases[i].equip (pages[i], button);
      gtk_widget_grab_focus (button);
    }

  await_frame (box);

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++)
    {
      lapse_leak_watcher_expect_death (watcher, pages[i], cases[i].name);
      gtk_box_remove (GTK_BOX (box), pages[i]);
    }
}

static void
on_leaked (LapseLeakWatcher *watcher, LapseLeak *leak, gpointer is_over)
{
  if (lapse_leak_get_description (leak) == NULL)
    {
      *(gboolean *) is_over = TRUE;
      return;
    }

  lapse_leak_dissect (leak);

  g_autofree char *text = lapse_leak_to_string (leak);

  g_print ("%s\n", text);
}

int
main (int argc, char **argv)
{
  gtk_init ();
  is_mended = argc > 1;
  recent_pages = g_list_store_new (GTK_TYPE_WIDGET);
  page_states = lapse_weak_hash_map_new (G_TYPE_OBJECT);
  zoom = g_object_ref_sink (gtk_adjustment_new (1, 1, 4, 1, 1, 0));

  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  GtkWidget *box = gtk_box_new (GTK_ORIENTATION_VERTICAL, 0);
  GtkWindow *window = g_object_new (GTK_TYPE_WINDOW, "child", box, NULL);
  gboolean is_over = FALSE;

  lapse_leak_watcher_set_grace (watcher, G_TIME_SPAN_SECOND / 2);
  g_signal_connect (watcher, "leaked", G_CALLBACK (on_leaked), &is_over);
  gtk_window_present (window);

  for (int round = 0; round < (is_mended ? 100 : 1); round++)
    open_and_close_pages (box, watcher);
  await_frame (box);

  /* The window lives on, and its report comes after all others. */
  lapse_leak_watcher_expect_death (watcher, window, NULL);
  while (!is_over)
    g_main_context_iteration (NULL, TRUE);

  return 0;
}
