/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Reads Linux's figures. This runs when memory is short, so it keeps its text on the stack. */

#include "lapse-gauge-private.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

#define TEXT_SIZE 8192
#define CGROUP_V1 "/sys/fs/cgroup/memory"
#define CGROUP_V2 "/sys/fs/cgroup"

/* cgroup v1 spells "unlimited" as a number near 2^63. */
#define HUGE_LIMIT (G_GUINT64_CONSTANT (1) << 62)

#define OVERCOMMIT_NEVER 2

/* The fields of /proc/self/statm. */
enum
{
  SIZE_MAPPED = 0,
  SIZE_RESIDENT = 1,
  SIZE_DATA = 5,
  N_SIZES
};

static _Atomic (const char *) root_directory = "";

/* Noted with the resident figures, which are read far less often than the mapped ones. */
static atomic_bool is_overcommit_strict;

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
get_field (const char *text, const char *name)
{
  guint64 number;

  return parse_field (text, name, &number) ? number : 0;
}

static guint64
get_vm_setting (const char *name)
{
  guint64 number;

  return read_number ("/proc/sys/vm", name, &number) ? number : 0;
}

static gboolean
read_sizes (guint64 sizes[N_SIZES])
{
  char text[TEXT_SIZE];
  const char *rest = read_text ("/proc/self", "statm", text);

  for (guint i = 0; i < N_SIZES; i++)
    {
      rest = parse_number (rest, &sizes[i]);
      if (rest == NULL)
        return FALSE;
      sizes[i] *= sysconf (_SC_PAGESIZE);
    }

  return TRUE;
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
    lapse_reading_tighten (reading, total * 1024, lapse_subtract (total, available) * 1024);
}

/* A huge page stays charged in full when the heap returns part of it, until the kernel needs the
 * rest. It is then on the lists of anonymous pages, without being mapped or shared. */
static guint64
get_unmapped (const char *text,
              const char *active,
              const char *inactive,
              const char *mapped,
              const char *shared)
{
  guint64 in_use;

  if (!parse_field (text, mapped, &in_use))
    return 0;

  return lapse_subtract (get_field (text, active) + get_field (text, inactive),
                         in_use + get_field (text, shared));
}

/* The kernel takes back file cache, active or not, before it kills. What is active and mapped is
 * mostly running code, which it could take only by thrashing. */
static void
read_cgroup_v1 (LapseReading *reading, const char *directory)
{
  char text[TEXT_SIZE];
  guint64 limit;
  guint64 used;
  guint64 inactive;

  read_text (directory, "memory.stat", text);
  if (!parse_field (text, "hierarchical_memory_limit ", &limit) ||
      !parse_field (text, "total_inactive_file ", &inactive) ||
      !read_number (directory, "memory.usage_in_bytes", &used))
    return;

  guint64 active = lapse_subtract (get_field (text, "total_active_file "),
                                   get_field (text, "total_mapped_file "));
  guint64 unmapped = get_unmapped (text, "total_active_anon ", "total_inactive_anon ", "total_rss ",
                                   "total_shmem ");

  lapse_reading_tighten (reading, limit, lapse_subtract (used, inactive + active + unmapped));
}

/* Version 2 also tells how much is dentries and inodes, which go as file cache does. */
static void
read_cgroup_v2 (LapseReading *reading, const char *directory)
{
  static const char *const limit_files[] = { "memory.max", "memory.high" };
  char text[TEXT_SIZE];
  guint64 limit = LAPSE_NO_LIMIT;
  guint64 used;
  guint64 reclaimable;

  for (gsize i = 0; i < G_N_ELEMENTS (limit_files); i++)
    {
      guint64 number;

      if (read_number (directory, limit_files[i], &number))
        limit = MIN (limit, number);
    }

  if (limit == LAPSE_NO_LIMIT || !read_number (directory, "memory.current", &used) ||
      !parse_field (read_text (directory, "memory.stat", text), "inactive_file ", &reclaimable))
    return;

  reclaimable +=
      lapse_subtract (get_field (text, "active_file "), get_field (text, "file_mapped "));
  reclaimable += get_field (text, "slab_reclaimable ");
  reclaimable += get_unmapped (text, "active_anon ", "inactive_anon ", "anon ", "shmem ");
  lapse_reading_tighten (reading, limit, lapse_subtract (used, reclaimable));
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
lapse_gauge_read_resident (guint64 own_limit)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;
  guint64 sizes[N_SIZES];

  atomic_store (&is_overcommit_strict, get_vm_setting ("overcommit_memory") == OVERCOMMIT_NEVER);

  if (read_sizes (sizes))
    {
      reading.footprint = sizes[SIZE_RESIDENT];
      lapse_reading_tighten (&reading, own_limit, reading.footprint);
    }
  read_system (&reading);
  read_cgroups (&reading);

  return reading;
}

/* The kernel keeps one reserve for root, and one of up to a 32nd of the process for other users. */
static void
read_commit_limit (LapseReading *reading, guint64 mapped)
{
  char text[TEXT_SIZE];
  guint64 limit;
  guint64 used;

  read_text ("/proc", "meminfo", text);
  if (!parse_field (text, "CommitLimit:", &limit) || !parse_field (text, "Committed_AS:", &used))
    return;

  guint64 user_reserve = get_vm_setting ("user_reserve_kbytes");

  used += get_vm_setting ("admin_reserve_kbytes") + MIN (user_reserve, mapped / 1024 / 32);
  lapse_reading_tighten (reading, limit * 1024, used * 1024);
}

/* A 32-bit process has from 1 to 4 GiB, by the kernel. Its first stack is near the top. */
static guint64
get_address_space (void)
{
  const guint64 gibibyte = 1024 * LAPSE_MIB;

  return sizeof (gpointer) > 4 ? LAPSE_NO_LIMIT : (getauxval (AT_RANDOM) / gibibyte + 1) * gibibyte;
}

LapseReading
lapse_gauge_read_mapped (void)
{
  LapseReading reading = LAPSE_READING_UNLIMITED;
  guint64 space = lapse_gauge_get_resource_limit (RLIMIT_AS);
  guint64 data = lapse_gauge_get_resource_limit (RLIMIT_DATA);
  gboolean is_strict = atomic_load (&is_overcommit_strict);
  guint64 sizes[N_SIZES];

  space = MIN (space, get_address_space ());
  if ((space == LAPSE_NO_LIMIT && data == LAPSE_NO_LIMIT && !is_strict) || !read_sizes (sizes))
    return reading;

  reading.footprint = sizes[SIZE_DATA];
  lapse_reading_tighten (&reading, space, sizes[SIZE_MAPPED]);
  lapse_reading_tighten (&reading, data, sizes[SIZE_DATA]);
  if (is_strict)
    read_commit_limit (&reading, sizes[SIZE_MAPPED]);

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

/* Before Linux 5.9, pages that come back from swap are not counted. */
static gboolean
read_refaults (const char *directory, const char *name, guint64 *count)
{
  char text[TEXT_SIZE];

  if (!parse_field (read_text (directory, name, text), "workingset_refault_file ", count))
    return FALSE;

  *count += get_field (text, "workingset_refault_anon ");
  return TRUE;
}

gboolean
lapse_gauge_read_refaults (guint64 *count)
{
  char directory[PATH_MAX];

  return (find_cgroup (directory) == 2 && read_refaults (directory, "memory.stat", count)) ||
         read_refaults ("/proc", "vmstat", count);
}

/* A process may see where its own threads sleep, even in a sandbox. A cgroup that is over its
 * memory.high puts them to sleep in mem_cgroup_handle_over_high(). */
gboolean
lapse_gauge_is_throttled (void)
{
  char path[PATH_MAX];
  char text[TEXT_SIZE];
  gboolean is_throttled = FALSE;
  const struct dirent *task;

  g_snprintf (path, sizeof path, "%s/proc/self/task", atomic_load (&root_directory));

  DIR *tasks = opendir (path);

  if (tasks == NULL)
    return FALSE;

  while (!is_throttled && (task = readdir (tasks)) != NULL)
    {
      g_snprintf (path, sizeof path, "/proc/self/task/%s", task->d_name);
      is_throttled = g_ascii_isdigit (task->d_name[0]) &&
                     strstr (read_text (path, "wchan", text), "over_high") != NULL;
    }
  closedir (tasks);

  return is_throttled;
}
