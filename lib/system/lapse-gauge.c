/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reads the kernel's figures. This runs when memory is short, so it allocates nothing. */

#include "lapse-gauge-private.h"

#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <unistd.h>

#define TEXT_SIZE 8192
#define CGROUP_V1 "/sys/fs/cgroup/memory"
#define CGROUP_V2 "/sys/fs/cgroup"

/* cgroup v1 spells "unlimited" as a number near 2^63. */
#define HUGE_LIMIT (G_GUINT64_CONSTANT (1) << 62)

static const LapseReading unlimited = { G_MAXUINT64, G_MAXUINT64, 0 };
static _Atomic (const char *) root_directory = "";

void
lapse_gauge_set_root (const char *root)
{
  atomic_store (&root_directory, root);
}

/* A file that cannot be read is empty, and so has none of the numbers that are looked for. */
static const char *
read_text (const char *directory, const char *name, char text[TEXT_SIZE])
{
  char path[PATH_MAX];

  g_snprintf (path, sizeof path, "%s%s/%s", atomic_load (&root_directory), directory, name);

  int fd = open (path, O_RDONLY | O_CLOEXEC);
  gssize length = fd >= 0 ? read (fd, text, TEXT_SIZE - 1) : 0;

  if (fd >= 0)
    close (fd);

  text[MAX (length, 0)] = '\0';
  return text;
}

/* Returns what follows the number, or NULL if there is none. It passes a NULL text on. */
static const char *
parse_number (const char *text, guint64 *number)
{
  char *end;

  if (text == NULL)
    return NULL;

  text += strspn (text, " \t");
  *number = g_ascii_strtoull (text, &end, 10);

  gboolean is_number = g_ascii_isdigit (*text) && (*end == '\0' || g_ascii_isspace (*end));

  return is_number && *number < HUGE_LIMIT ? end : NULL;
}

/* Returns what follows the prefix on the first line that starts with it, or NULL. */
static const char *
find_line (const char *text, const char *prefix)
{
  for (const char *found = text; (found = strstr (found, prefix)) != NULL; found++)
    if (found == text || found[-1] == '\n')
      return found + strlen (prefix);

  return NULL;
}

static gboolean
parse_field (const char *text, const char *name, guint64 *number)
{
  return parse_number (find_line (text, name), number) != NULL;
}

static gboolean
read_number (const char *directory, const char *name, guint64 *number)
{
  char text[TEXT_SIZE];

  return parse_number (read_text (directory, name, text), number) != NULL;
}

static guint64
subtract (guint64 a, guint64 b)
{
  return a - MIN (a, b);
}

/* Limits differ in their margins, so the level is that of the one with the fewest margins left,
 * and the margin is scaled to give that level with the least room of any. */
static void
tighten (LapseReading *self, guint64 limit, guint64 used)
{
  guint64 room = subtract (limit, used);
  guint64 margin = CLAMP (limit / 8, MIN (limit / 5, 64 * LAPSE_MIB) + 1, 1024 * LAPSE_MIB);
  guint64 least = MIN (room, self->room);

  if (room > least)
    margin = (guint64) ((double) margin * (double) least / (double) room);
  else if (self->room > least)
    self->margin = (guint64) ((double) self->margin * (double) least / (double) self->room);

  *self = (LapseReading){ MIN (self->limit, limit), least, MAX (self->margin, margin) };
}

static void
read_system (LapseReading *reading)
{
  char text[TEXT_SIZE];
  guint64 total;
  guint64 available;

  read_text ("/proc", "meminfo", text);
  if (parse_field (text, "MemTotal:", &total) && parse_field (text, "MemAvailable:", &available) &&
      total > 0)
    tighten (reading, total * 1024, subtract (total, available) * 1024);
}

static void
read_cgroup_v1 (LapseReading *reading, const char *directory)
{
  char text[TEXT_SIZE];
  guint64 limit;
  guint64 used;
  guint64 reclaimable;

  read_text (directory, "memory.stat", text);
  if (parse_field (text, "hierarchical_memory_limit ", &limit) &&
      parse_field (text, "total_inactive_file ", &reclaimable) &&
      read_number (directory, "memory.usage_in_bytes", &used))
    tighten (reading, limit, subtract (used, reclaimable));
}

static void
read_cgroup_v2 (LapseReading *reading, const char *directory)
{
  static const char *const limit_files[] = { "memory.max", "memory.high" };
  char text[TEXT_SIZE];
  guint64 limit = G_MAXUINT64;
  guint64 used;
  guint64 reclaimable;

  for (gsize i = 0; i < G_N_ELEMENTS (limit_files); i++)
    {
      guint64 number;

      if (read_number (directory, limit_files[i], &number))
        limit = MIN (limit, number);
    }

  if (limit != G_MAXUINT64 && read_number (directory, "memory.current", &used) &&
      parse_field (read_text (directory, "memory.stat", text), "inactive_file ", &reclaimable))
    tighten (reading, limit, subtract (used, reclaimable));
}

/* The path that follows "memory" in a v1 line such as "4:cpu,memory:/path", or NULL. */
static const char *
find_v1_path (const char *text)
{
  for (const char *found = text; (found = strstr (found, "memory")) != NULL; found++)
    {
      const char *after = found + strlen ("memory");
      const char *path = after + strcspn (after, ":\n");

      if (found > text && strchr (":,", found[-1]) != NULL && (after == path || *after == ',') &&
          *path == ':')
        return path + 1;
    }

  return NULL;
}

/* Finds the process's cgroup, and returns its version, or 0. */
static int
find_cgroup (char directory[PATH_MAX])
{
  char text[TEXT_SIZE];
  const char *v1_path = find_v1_path (read_text ("/proc/self", "cgroup", text));
  const char *path = v1_path != NULL ? v1_path : find_line (text, "0::");

  if (path == NULL)
    return 0;

  int length = (int) strcspn (path, "\n");

  g_snprintf (directory, PATH_MAX, "%s%.*s", v1_path != NULL ? CGROUP_V1 : CGROUP_V2,
              length > 1 ? length : 0, path);
  return v1_path != NULL ? 1 : 2;
}

/* Ancestors limit too. Walking up also finds the cgroup of a container that has it mounted as the
 * root of the hierarchy, where the full path leads nowhere. */
static void
read_cgroups (LapseReading *reading)
{
  char directory[PATH_MAX];
  int version = find_cgroup (directory);

  while (version != 0 && g_str_has_prefix (directory, version == 1 ? CGROUP_V1 : CGROUP_V2))
    {
      (version == 1 ? read_cgroup_v1 : read_cgroup_v2) (reading, directory);
      *strrchr (directory, '/') = '\0';
    }
}

LapseReading
lapse_gauge_read_resident (void)
{
  LapseReading reading = unlimited;

  read_system (&reading);
  read_cgroups (&reading);

  return reading;
}

LapseReading
lapse_gauge_read_mapped (void)
{
  enum
  {
    STATM_SIZE = 0,
    STATM_DATA = 5,
  };
  LapseReading reading = unlimited;
  struct rlimit space = { .rlim_cur = RLIM_INFINITY };
  struct rlimit data = space;
  guint64 pages[STATM_DATA + 1];
  char text[TEXT_SIZE];

  getrlimit (RLIMIT_AS, &space);
  getrlimit (RLIMIT_DATA, &data);
  if (space.rlim_cur == RLIM_INFINITY && data.rlim_cur == RLIM_INFINITY)
    return reading;

  const char *rest = read_text ("/proc/self", "statm", text);
  guint64 page_size = sysconf (_SC_PAGESIZE);

  for (gsize i = 0; i < G_N_ELEMENTS (pages); i++)
    rest = parse_number (rest, &pages[i]);

  if (rest != NULL && space.rlim_cur != RLIM_INFINITY)
    tighten (&reading, space.rlim_cur, pages[STATM_SIZE] * page_size);
  if (rest != NULL && data.rlim_cur != RLIM_INFINITY)
    tighten (&reading, data.rlim_cur, pages[STATM_DATA] * page_size);

  return reading;
}

static gboolean
read_stall (const char *directory, const char *name, guint64 *total)
{
  char text[TEXT_SIZE];
  const char *line = find_line (read_text (directory, name, text), "some ");
  const char *field = line != NULL ? strstr (line, "total=") : NULL;

  return field != NULL && parse_number (field + strlen ("total="), total) != NULL;
}

/* The system's figure includes other cgroups that are up against limits of their own. */
gboolean
lapse_gauge_read_stall (guint64 *total)
{
  char directory[PATH_MAX];

  return (find_cgroup (directory) == 2 && read_stall (directory, "memory.pressure", total)) ||
         read_stall ("/proc/pressure", "memory", total);
}
