/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib.h>
#include <string.h>

/* Hashes with a seed drawn for each process, so that nobody can choose keys that collide. They
 * read a word at a time, and all 32 bits of the result are good. */

extern guint64 lapse_hash_seeds[2];

/* Draws the seeds, once. Every class that hashes calls it from its class_init. */
void lapse_hash_init (void);

static inline guint64
lapse_hash_fold (guint64 a, guint64 b)
{
#ifdef __SIZEOF_INT128__
  __uint128_t product = (__uint128_t) a * b;

  return (guint64) product ^ (guint64) (product >> 64);
#else
  guint64 high =
      (a >> 32) * (b >> 32) + ((a >> 32) * (guint32) b >> 32) + ((b >> 32) * (guint32) a >> 32);

  return a * b ^ high;
#endif
}

static inline guint32
lapse_hash_finish (guint64 first, guint64 second, guint64 state, gsize size)
{
  guint64 folded = lapse_hash_fold (first ^ lapse_hash_seeds[0], second ^ state);

  return (guint32) lapse_hash_fold (folded + size, G_GUINT64_CONSTANT (0x9e3779b97f4a7c15));
}

static inline guint32
lapse_hash_word (guint64 word)
{
  return lapse_hash_finish (word, 0, lapse_hash_seeds[1], 0);
}

static inline guint64
lapse_hash_load (const char *data, gsize size)
{
  guint64 word = 0;

  memcpy (&word, data, size);
  return word;
}

static inline guint32
lapse_hash_data (const char *data, gsize size)
{
  guint64 state = lapse_hash_seeds[1];
  guint64 first = 0;
  guint64 second = 0;
  gsize left = size;

  for (; left > 16; left -= 16, data += 16)
    state = lapse_hash_fold (lapse_hash_load (data, 8) ^ lapse_hash_seeds[0],
                             lapse_hash_load (data + 8, 8) ^ state);

  /* The two loads overlap rather than read past the end. */
  if (left >= 8)
    {
      first = lapse_hash_load (data, 8);
      second = lapse_hash_load (data + left - 8, 8);
    }
  else if (left >= 4)
    {
      first = lapse_hash_load (data, 4);
      second = lapse_hash_load (data + left - 4, 4);
    }
  else
    {
      while (left-- > 0)
        first = first << 8 | (guint8) data[left];
    }

  return lapse_hash_finish (first, second, state, size);
}
