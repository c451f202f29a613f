/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Keeps a load from storing a value that was removed by value while it ran. A ban is data on the
 * value, so it goes with the value, however long the load takes. */

#include "lapse-ban-private.h"

/* One loader's word that none of its loads up to a serial may store the object. */
typedef struct
{
  atomic_bool *is_gone; /* held; stands for the loader */
  guint64 serial;
} Ban;

static G_DEFINE_QUARK (lapse_bans, bans)

static void
ban_clear (gpointer data)
{
  g_atomic_rc_box_release (((Ban *) data)->is_gone);
}

static void
ban_locked (LapseLoader *loader, GObject *value)
{
  GArray *bans = g_object_get_qdata (value, bans_quark ());

  if (bans == NULL)
    {
      bans = g_array_new (FALSE, FALSE, sizeof (Ban));
      g_array_set_clear_func (bans, ban_clear);
      g_object_set_qdata_full (value, bans_quark (), bans, (GDestroyNotify) g_array_unref);
    }

  if (loader->is_gone == NULL)
    loader->is_gone = g_atomic_rc_box_new0 (atomic_bool);

  for (guint i = bans->len; i-- > 0;)
    {
      atomic_bool *is_gone = g_array_index (bans, Ban, i).is_gone;

      if (is_gone == loader->is_gone || atomic_load (is_gone))
        g_array_remove_index_fast (bans, i);
    }

  Ban ban = { g_atomic_rc_box_acquire (loader->is_gone), loader->last_serial };

  g_array_append_val (bans, ban);
}

void
lapse_ban (LapseLoader *loader, GObject *value)
{
  lapse_loads_lock ();
  if (g_hash_table_size (loader->by_entry) > loader->failures.length)
    ban_locked (loader, value);
  lapse_loads_unlock ();
}

gboolean
lapse_is_banned (LapseLoad *load, GObject *value)
{
  gboolean is_banned = FALSE;

  lapse_loads_lock ();
  GArray *bans = load->loader->is_gone != NULL ? g_object_get_qdata (value, bans_quark ()) : NULL;

  for (guint i = 0; bans != NULL && i < bans->len; i++)
    {
      Ban *ban = &g_array_index (bans, Ban, i);

      is_banned |= ban->is_gone == load->loader->is_gone && load->serial <= ban->serial;
    }
  lapse_loads_unlock ();

  return is_banned;
}

void
lapse_bans_clear (LapseLoader *loader)
{
  if (loader->is_gone == NULL)
    return;

  atomic_store (loader->is_gone, TRUE);
  g_atomic_rc_box_release (loader->is_gone);
}
