/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Follows one object to its finalization, as a phantom reference does. A weak one would take an
 * object that is disposed, but never freed, for dead. */

#include "lapse-suspect-private.h"

static void
suspect_clear (gpointer data)
{
  LapseSuspect *self = data;

  lapse_anchor_unref (self->anchor);
  g_free (self->description);
  self->funcs->release (self->owner);
}

/* The last reference may be on its way out, so a death pins only the memory. */
static gpointer
claim_finalization (LapseWatch *watch)
{
  return g_atomic_rc_box_acquire ((gpointer) watch);
}

static void
deliver_finalization (gpointer claimed)
{
  LapseSuspect *self = claimed;

  self->funcs->died (self, self->owner);
  g_atomic_rc_box_release_full (self, suspect_clear);
}

static gpointer
claim_nothing (LapseWatch *watch)
{
  return NULL;
}

LapseSuspect *
lapse_suspect_new (GObject *object,
                   const char *description,
                   const LapseSuspectFuncs *funcs,
                   gpointer owner)
{
  static const LapseWatchFuncs finalization = { TRUE, claim_finalization, deliver_finalization };
  static const LapseWatchFuncs disposal = { FALSE, claim_nothing, NULL };
  LapseSuspect *self = g_atomic_rc_box_new0 (LapseSuspect);

  self->anchor = lapse_anchor_obtain (object);
  self->type_name = G_OBJECT_TYPE_NAME (object);
  self->description = description != NULL ? g_utf8_make_valid (description, -1) : NULL;
  self->since = g_get_monotonic_time ();
  self->funcs = funcs;
  self->owner = g_atomic_rc_box_acquire (owner);
  self->link.data = self;
  g_atomic_ref_count_init (&self->ref_count);

  lapse_anchor_link (self->anchor, &self->disposal, &disposal);
  lapse_anchor_link (self->anchor, &self->finalization, &finalization);
  return self;
}

LapseSuspect *
lapse_suspect_ref (LapseSuspect *self)
{
  g_atomic_ref_count_inc (&self->ref_count);
  return self;
}

void
lapse_suspect_unref (LapseSuspect *self)
{
  if (!g_atomic_ref_count_dec (&self->ref_count))
    return;

  lapse_anchor_unlink (self->anchor, &self->finalization);
  lapse_anchor_unlink (self->anchor, &self->disposal);
  g_atomic_rc_box_release_full (self, suspect_clear);
}

GPtrArray *
lapse_suspect_array_new (void)
{
  return g_ptr_array_new_with_free_func ((GDestroyNotify) lapse_suspect_unref);
}

void
lapse_suspect_array_sift (GPtrArray *suspects)
{
  guint n_alive = 0;

  for (guint i = 0; i < suspects->len; i++)
    {
      LapseSuspect *suspect = suspects->pdata[i];

      if (lapse_suspect_is_alive (suspect))
        {
          suspects->pdata[i] = suspects->pdata[n_alive];
          suspects->pdata[n_alive++] = suspect;
        }
    }

  g_ptr_array_set_size (suspects, (int) n_alive);
}
