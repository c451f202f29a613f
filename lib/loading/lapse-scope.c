/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* Tells which load a call is made for: the one whose loader makes it, or whose cancellable it has. */

#include "lapse-scope-private.h"

static _Thread_local const LapseLoadScope *current;

static G_DEFINE_QUARK (lapse_load, load)

void
lapse_load_scope_enter (LapseLoadScope *self, LapseLoad *load)
{
  *self = (LapseLoadScope){
    .frame = { &load->job, (const LapseJobFrame *) current },
    .parent = load,
    .depth = current != NULL ? current->depth + 1 : 1,
    .main_depth = g_main_depth (),
    .in_home_work = lapse_is_running_home_work (),
  };
  current = self;
}

void
lapse_load_scope_leave (LapseLoadScope *self)
{
  current = (const LapseLoadScope *) self->frame.outer;
}

const LapseLoadScope *
lapse_load_scope_get_current (void)
{
  return current;
}

void
lapse_load_lend_cancellable_locked (LapseLoad *load, gboolean is_running)
{
  g_object_set_qdata (G_OBJECT (load->cancellable), load_quark (), is_running ? load : NULL);
}

LapseLoad *
lapse_load_from_cancellable_locked (GCancellable *cancellable)
{
  return cancellable != NULL ? g_object_get_qdata (G_OBJECT (cancellable), load_quark ()) : NULL;
}

/* Code in a nested main loop, or in posted work that a call ran, is not the loader's own. */
static LapseLoad *
find_caller_locked (void)
{
  if (current == NULL || current->main_depth != g_main_depth () ||
      current->in_home_work != lapse_is_running_home_work ())
    return NULL;

  return current->parent != NULL && current->parent->state != LAPSE_LOAD_DONE ? current->parent
                                                                              : NULL;
}

/* The cancellable decides, unless it was handed down by a load that is waiting for the caller's. */
LapseLoad *
lapse_load_find_parent_locked (GCancellable *cancellable)
{
  LapseLoad *caller = find_caller_locked ();
  LapseLoad *named = lapse_load_from_cancellable_locked (cancellable);

  if (named == NULL || caller == NULL || named == caller)
    return named != NULL ? named : caller;

  return caller->handed_down == cancellable || lapse_job_needs (&named->job, &caller->job) ? caller
                                                                                           : named;
}
