/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include <lapse.h>
#include <libintl.h>
#include <locale.h>

static char *
provoke_error (void)
{
  g_autoptr (LapseReferenceQueue) queue = lapse_reference_queue_new ();
  g_autoptr (GError) error = NULL;

  g_assert_null (lapse_reference_queue_remove (queue, 0, NULL, &error));
  g_assert_error (error, G_IO_ERROR, G_IO_ERROR_TIMED_OUT);

  return g_steal_pointer (&error->message);
}

static void
test_error_is_translated (void)
{
  bindtextdomain (GETTEXT_PACKAGE, BUILD_LOCALEDIR);

  g_autofree char *message = provoke_error ();

  g_assert_cmpstr (message, ==, "等待引用超时");
  g_assert_cmpstr (textdomain (NULL), ==, "messages");
}

/* The library binds its domain once, so this needs a process of its own. */
static void
test_installed_catalogues_are_the_default (void)
{
  if (!g_test_subprocess ())
    {
      g_test_trap_subprocess (NULL, 0, G_TEST_SUBPROCESS_INHERIT_STDERR);
      g_test_trap_assert_passed ();
      return;
    }

  g_free (provoke_error ());
  g_assert_cmpstr (bindtextdomain (GETTEXT_PACKAGE, NULL), ==, LOCALEDIR);
  g_assert_cmpstr (bind_textdomain_codeset (GETTEXT_PACKAGE, NULL), ==, "UTF-8");
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_assert_nonnull (setlocale (LC_ALL, ""));
  g_test_add_func ("/po/error-is-translated", test_error_is_translated);
  g_test_add_func ("/po/installed-catalogues-are-the-default",
                   test_installed_catalogues_are_the_default);

  return g_test_run ();
}
