/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Time that the machine spends suspended. This program plays the kernel's part, for the clocks. */

#include "lapse-system-private.h"
#include "memory-support.h"
#include "test-cases.h"

#include <dlfcn.h>
#include <string.h>
#include <time.h>

static atomic_int seconds_slept;

int
clock_gettime (clockid_t clock, struct timespec *now) /* NOLINT(*-parameter-name) */
{
  int (*real) (clockid_t, struct timespec *) = dlsym (RTLD_NEXT, "clock_gettime");
  int result = real (clock, now);

  if (clock == CLOCK_BOOTTIME || clock == CLOCK_REALTIME)
    now->tv_sec += seconds_slept;
  return result;
}

static void
suspend (GTimeSpan span)
{
  seconds_slept += span / G_TIME_SPAN_SECOND;
}

static void
test_old_entry_is_not_served (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  g_autoptr (GObject) value = object_new (NULL);

  lapse_cache_set_max_age (cache, 2 * G_TIME_SPAN_HOUR);
  lapse_cache_insert (cache, "token", value);
  suspend (G_TIME_SPAN_HOUR);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "token"), value);
  suspend (G_TIME_SPAN_HOUR + G_TIME_SPAN_SECOND);
  ASSERT_OBJECT (lapse_cache_lookup (cache, "token"), NULL);
}

static void
test_idle_value_is_let_go_with_no_call (void)
{
  g_autoptr (LapseCache) cache = lapse_cache_new (G_TYPE_STRING);
  Probe probe = { 0 };
  GObject *value = object_new (&probe);

  lapse_cache_set_max_retained_cost (cache, 1);
  lapse_cache_set_max_idle (cache, G_TIME_SPAN_HOUR);
  lapse_cache_insert (cache, "a", value);
  g_object_unref (value);

  suspend (G_TIME_SPAN_DAY);
  g_main_context_wakeup (lapse_get_cleanup_context ());
  ITERATE_UNTIL (g_main_context_default (), probe.count == 1);
}

/* That wake-up, which only a real suspension can show: the poll is short, or the kernel says that
 * the timer runs by the boot clock. */
static void
test_sleep_ends_after_a_resume (void)
{
  LapseTimer timer;

  g_assert_true (lapse_timer_open (&timer));

  int timeout = lapse_timer_prepare (&timer, G_TIME_SPAN_DAY);

  g_assert_cmpint (timeout, >, 0);
  if (timeout > 11000)
    {
      g_autofree char *path = g_strdup_printf ("/proc/self/fdinfo/%d", timer.fd);
      g_autofree char *clock = g_strdup_printf ("clockid: %d\n", CLOCK_BOOTTIME);
      g_autofree char *info = NULL;

      g_assert_true (g_file_get_contents (path, &info, NULL, NULL));
      g_assert_nonnull (strstr (info, clock));
      g_assert_nonnull (strstr (info, "it_value: (86"));
    }

  lapse_timer_close (&timer);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);

  ADD_TEST ("/suspend", test_old_entry_is_not_served);
  ADD_TEST ("/suspend", test_idle_value_is_let_go_with_no_call);
  ADD_TEST ("/suspend", test_sleep_ends_after_a_resume);

  return fixture_run_tests ();
}
