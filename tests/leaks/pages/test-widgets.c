/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* GTK's own widgets are no leaks, and a dissection neither blames them nor trips over them. */

#include <gtk/gtk.h>
#include <lapse.h>

/* Not GtkEditableLabel: in GTK 4.8, one that is freed just after it had the focus crashes. */
static const char *const stock_widgets[] = {
  "GtkActionBar",    "GtkButton",      "GtkCalendar",   "GtkCenterBox",    "GtkCheckButton",
  "GtkColumnView",   "GtkDropDown",    "GtkEntry",      "GtkExpander",     "GtkFlowBox",
  "GtkFrame",        "GtkGrid",        "GtkGridView",   "GtkHeaderBar",    "GtkImage",
  "GtkLabel",        "GtkLevelBar",    "GtkLinkButton", "GtkListBox",      "GtkListView",
  "GtkMenuButton",   "GtkNotebook",    "GtkOverlay",    "GtkPaned",        "GtkPasswordEntry",
  "GtkPicture",      "GtkProgressBar", "GtkRevealer",   "GtkScale",        "GtkScrolledWindow",
  "GtkSearchBar",    "GtkSearchEntry", "GtkSpinButton", "GtkSpinner",      "GtkStack",
  "GtkStackSidebar", "GtkSwitch",      "GtkTextView",   "GtkToggleButton",
};

static GtkWindow *window;

static void
show (GtkWidget *page)
{
  GdkFrameClock *clock = gtk_widget_get_frame_clock (GTK_WIDGET (window));
  gint64 frame = gdk_frame_clock_get_frame_counter (clock);

  gtk_window_set_child (window, page);
  gtk_widget_child_focus (page, GTK_DIR_TAB_FORWARD);
  while (gdk_frame_clock_get_frame_counter (clock) == frame)
    g_main_context_iteration (NULL, TRUE);
}

/* Returns a page that has had the focus in it, and has then given way to another. */
static GtkWidget *
use_page (const char *type_name)
{
  GtkWidget *page = g_object_ref_sink (gtk_box_new (GTK_ORIENTATION_VERTICAL, 0));

  gtk_box_append (GTK_BOX (page), g_object_new (g_type_from_name (type_name), NULL));
  show (page);
  show (gtk_button_new ());
  return page;
}

static char *
dissect (gpointer object)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();

  lapse_leak_watcher_expect_death (watcher, object, NULL);

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  g_assert_cmpuint (leaks->len, ==, 1);
  lapse_leak_dissect (leaks->pdata[0]);
  return g_strjoinv ("\n", (char **) lapse_leak_get_hints (leaks->pdata[0]));
}

static void
test_stock_widget (gconstpointer type_name)
{
  lapse_assert_finalize_object (use_page (type_name));

  GtkWidget *page = use_page (type_name);
  g_autofree char *hints = dissect (page);

  g_assert_cmpstr (hints, ==, "");
  lapse_assert_finalize_object (page);
}

static void
test_what_gtk_holds_is_left_whole (void)
{
  GtkWidget *label = gtk_label_new (NULL);
  GtkWindow *dialog = g_object_new (GTK_TYPE_WINDOW, "child", label, NULL);
  g_autofree char *label_hints = dissect (label);
  g_autofree char *dialog_hints = dissect (dialog);

  g_assert_cmpstr (label_hints, ==, "Its parent, a GtkWindow, holds it");
  g_assert_cmpstr (dialog_hints, ==, "GTK holds it, as a window not yet destroyed");
  g_assert_true (gtk_window_get_child (dialog) == label);
  gtk_window_destroy (dialog);
}

static void
test_disposed_widget_is_a_leak (void)
{
  g_autoptr (LapseLeakWatcher) watcher = lapse_leak_watcher_new ();
  GtkWidget *page = use_page ("GtkEntry");

  lapse_leak_watcher_expect_death (watcher, page, NULL);
  g_object_run_dispose (G_OBJECT (page));

  g_autoptr (GPtrArray) leaks = lapse_leak_watcher_check (watcher);

  g_assert_cmpuint (leaks->len, ==, 1);
  lapse_leak_dissect (leaks->pdata[0]);
  g_assert_true (lapse_leak_get_disposed (leaks->pdata[0]));
  g_assert_null (lapse_leak_get_hints (leaks->pdata[0])[0]);
  lapse_assert_finalize_object (page);
}

static void
unref_data (gpointer data, GClosure *closure)
{
  g_object_unref (data);
}

static void
test_child_of_a_destroyed_window_is_named_by_its_id (void)
{
  GtkBuilder *builder = gtk_builder_new_from_string (
      "<interface><object class='GtkWindow' id='dialog'><child><object class='GtkBox'>"
      "<child><object class='GtkButton' id='close'/></child>"
      "</object></child></object></interface>",
      -1);
  GtkWindow *dialog = GTK_WINDOW (gtk_builder_get_object (builder, "dialog"));

  g_signal_connect_data (gtk_builder_get_object (builder, "close"), "clicked",
                         G_CALLBACK (gtk_window_destroy), g_object_ref (dialog), unref_data,
                         G_CONNECT_SWAPPED);
  g_object_unref (builder);
  gtk_window_present (dialog);
  gtk_window_destroy (dialog);

  g_autofree char *hints = dissect (dialog);

  g_assert_cmpstr (hints, ==,
                   "A handler of \"clicked\" on its child GtkBox > GtkButton \"close\" held it");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  gtk_init ();
  gtk_test_register_all_types ();
  window = GTK_WINDOW (gtk_window_new ());
  gtk_window_set_default_size (window, 400, 300);
  gtk_window_present (window);

  for (gsize i = 0; i < G_N_ELEMENTS (stock_widgets); i++)
    {
      g_autofree char *path = g_strconcat ("/widgets/stock/", stock_widgets[i], NULL);

      g_test_add_data_func (path, stock_widgets[i], test_stock_widget);
    }
  g_test_add_func ("/widgets/what-gtk-holds-is-left-whole", test_what_gtk_holds_is_left_whole);
  g_test_add_func ("/widgets/disposed-widget-is-a-leak", test_disposed_widget_is_a_leak);
  g_test_add_func ("/widgets/child-of-a-destroyed-window-is-named-by-its-id",
                   test_child_of_a_destroyed_window_is_named_by_its_id);

  return g_test_run ();
}
