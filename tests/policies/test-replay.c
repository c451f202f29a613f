/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Runs the replay demo, whose path is in $REPLAY, as a user would. */

#include <gio/gio.h>
#include <glib/gstdio.h>
#include <string.h>

typedef struct
{
  const char *name;
  const char *text;
  gsize length;
  const char *complaint; /* NULL if the text means a, b, a */
} Sample;

#define TEXT(literal) literal, sizeof (literal) - 1

static const Sample samples[] = {
  { "plain", TEXT ("a\nb\na\n"), NULL },
  { "no-last-newline", TEXT ("a\nb\na"), NULL },
  { "bom", TEXT ("\357\273\277a\nb\na\n"), NULL },
  { "joined-boms", TEXT ("\357\273\277\na\nb\n\357\273\277a\n"), NULL },
  { "crlf", TEXT ("a\r\nb\r\na"), NULL },
  { "cr", TEXT ("a\rb\ra\r"), NULL },
  { "blank-lines", TEXT ("\n\na\n \t\r\nb\n\na\n\n"), NULL },
  { "padding", TEXT (" a\t\nb\na  \n"), NULL },
  { "inner-spaces", TEXT ("x y\nx z\nx y\n"), NULL },
  { "numbers-are-text", TEXT ("1\n01\n1\n"), NULL },
  { "latin-1", TEXT ("caf\351\ncaf\350\ncaf\351\n"), NULL },
  { "utf-16le", TEXT ("\377\376a\0\r\0\n\0b\0\n\0a\0"), NULL },
  { "utf-16be", TEXT ("\376\377\0a\0\n\0b\0\n\0a"), NULL },
  { "utf-32le", TEXT ("\377\376\0\0a\0\0\0\n\0\0\0b\0\0\0\n\0\0\0a\0\0\0"), NULL },
  { "utf-32be", TEXT ("\0\0\376\377\0\0\0a\0\0\0\n\0\0\0b\0\0\0\n\0\0\0a"), NULL },
  { "empty", TEXT (""), "has no keys" },
  { "only-blanks", TEXT ("\357\273\277\r\n \n"), "has no keys" },
  { "nul", TEXT ("a\r\nb\nc\0d\n"), "line 3 has a NUL byte" },
  { "utf-16-unmarked", TEXT ("a\0\n\0b\0"), "byte-order mark" },
  { "utf-16-cut", TEXT ("\377\376a\0b"), "UTF-16LE, but is damaged or cut short at byte 4" },
  { "utf-16-damaged", TEXT ("\377\376a\0\0\334b\0"), "damaged or cut short at byte 4" },
};

/* Returns the output of a run that must succeed, or with a complaint, of one that must fail. */
static char *
replay (const char *complaint, const char *input, const char *const *arguments)
{
  g_autoptr (GStrvBuilder) builder = g_strv_builder_new ();
  g_autoptr (GError) error = NULL;
  g_autofree char *errors = NULL;
  char *output = NULL;

  g_strv_builder_add (builder, g_getenv ("REPLAY"));
  g_strv_builder_addv (builder, (const char **) arguments);

  g_auto (GStrv) command = g_strv_builder_end (builder);
  g_autoptr (GSubprocess) process =
      g_subprocess_newv ((const char *const *) command,
                         G_SUBPROCESS_FLAGS_STDIN_PIPE | G_SUBPROCESS_FLAGS_STDOUT_PIPE |
                             G_SUBPROCESS_FLAGS_STDERR_PIPE,
                         &error);

  g_assert_no_error (error);
  g_subprocess_communicate_utf8 (process, input, NULL, &output, &errors, &error);
  g_assert_no_error (error);
  g_test_message ("%s", errors);

  g_assert_true (g_subprocess_get_if_exited (process));
  g_assert_cmpint (g_subprocess_get_successful (process), ==, complaint == NULL);
  g_assert_cmpstr (complaint == NULL ? errors : output, ==, "");
  g_assert_true (complaint == NULL || strstr (errors, complaint) != NULL);
  return output;
}

#define ARGUMENTS(...) ((const char *const[]){ __VA_ARGS__, NULL })

static void
test_sample (gconstpointer data)
{
  const Sample *sample = data;
  g_autofree char *path = g_build_filename (g_get_user_cache_dir (), "trace", NULL);

  g_assert_no_errno (g_mkdir_with_parents (g_get_user_cache_dir (), 0700));
  g_assert_true (g_file_set_contents (path, sample->text, (gssize) sample->length, NULL));

  g_autofree char *output = replay (sample->complaint, NULL, ARGUMENTS (path, "0", "1", "2"));

  if (sample->complaint == NULL)
    g_assert_cmpstr (output, ==,
                     "requests: 3, distinct keys: 2\n"
                     "    budget  Lapse %    LRU %     gain\n"
                     "         0     0.00     0.00    +0.00\n"
                     "         1     0.00     0.00    +0.00\n"
                     "         2    33.33    33.33    +0.00\n");
}

static void
test_cache_outlasts_a_scan_that_flushes_lru (void)
{
  g_autofree char *output = replay (NULL, "a\na\nv\nw\nx\ny\nz\na\n", ARGUMENTS ("-", "3"));

  g_assert_true (g_str_has_suffix (output, " 3    25.00    12.50   +12.50\n"));
}

static void
test_bad_files (void)
{
  g_free (replay ("no-such-trace: No such file", NULL, ARGUMENTS ("no-such-trace", "1")));
  g_free (replay (".: Is a directory", NULL, ARGUMENTS (".", "1")));
  g_free (replay ("NUL byte", NULL, ARGUMENTS ("/dev/zero", "1")));
}

static void
test_bad_budgets (void)
{
  const char *budgets[] = { "", "-1", "1.5", "1,000", "10k", "\377", "18446744073709551616" };

  for (gsize i = 0; i < G_N_ELEMENTS (budgets); i++)
    g_free (replay ("is not a whole number", NULL, ARGUMENTS ("-", "1", budgets[i])));
  g_free (replay ("missing BUDGET", NULL, ARGUMENTS ("-")));
  g_free (replay ("missing FILE", NULL, ARGUMENTS (NULL)));
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, G_TEST_OPTION_ISOLATE_DIRS, NULL);

  for (gsize i = 0; i < G_N_ELEMENTS (samples); i++)
    {
      g_autofree char *path = g_strconcat ("/replay/text/", samples[i].name, NULL);

      g_test_add_data_func (path, &samples[i], test_sample);
    }
  g_test_add_func ("/replay/scan", test_cache_outlasts_a_scan_that_flushes_lru);
  g_test_add_func ("/replay/bad-files", test_bad_files);
  g_test_add_func ("/replay/bad-budgets", test_bad_budgets);

  return g_test_run ();
}
