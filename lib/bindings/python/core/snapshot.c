/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The iterator over a container. It holds what the container had, and lets go as it passes. */

#include "core.h"

typedef struct
{
  LapseEntry *entry; /* pinned */
  GObject *referent; /* held, if there is one */
} Item;

typedef struct
{
  PyObject_HEAD Sides sides;
  gsize next;
  gsize length;
  Item *items;
} Snapshot;

static PyObject *
decode_key (LapseEntry *entry)
{
  g_auto (GValue) key = G_VALUE_INIT;

  if (entry->key.kind == LAPSE_KEY_STRING && !entry->key.is_spelling)
    return PyUnicode_DecodeUTF8 (entry->key.data, (Py_ssize_t) entry->key.size, NULL);

  internals->get_key (entry, &key);
  return decode (&key);
}

/* Takes over the referent. */
static PyObject *
decode_value (LapseEntry *entry, GObject *referent)
{
  g_auto (GValue) value = G_VALUE_INIT;

  if (entry->map->shape->value_type != G_TYPE_NONE)
    return wrap (referent);

  internals->get_value (entry, referent, &value);
  g_clear_object (&referent);
  stop_if_late ();
  return decode (&value);
}

PyObject *
decode_entry (LapseEntry *entry, GObject *referent, Sides sides)
{
  stop_if_late ();

  PyObject *key = sides & KEYS ? decode_key (entry) : NULL;

  if (sides == KEYS || (sides == ITEMS && key == NULL))
    {
      g_clear_object (&referent);
      return key;
    }

  PyObject *value = decode_value (entry, referent);

  if (sides == VALUES)
    return value;

  PyObject *item = value != NULL ? PyTuple_Pack (2, key, value) : NULL;

  Py_XDECREF (key);
  Py_XDECREF (value);
  return item;
}

PyObject *
snapshot_new (LapseMap *map, Sides sides)
{
  Snapshot *self = PyObject_New (Snapshot, &snapshot_type);

  if (self == NULL)
    return NULL;

  g_autoptr (GPtrArray) pinned = internals->collect (map);
  gsize count;
  g_autofree LapseEntry **entries = (LapseEntry **) g_ptr_array_steal (pinned, &count);

  self->sides = sides;
  self->next = self->length = 0;
  self->items = g_new (Item, count);

  for (gsize i = 0; i < count; i++)
    {
      Item *item = &self->items[self->length];

      item->entry = entries[i];
      if (internals->upgrade (item->entry, &item->referent))
        self->length++;
      else
        internals->unpin (item->entry);
    }

  stop_if_late ();
  return (PyObject *) self;
}

static PyObject *
snapshot_next (PyObject *object)
{
  Snapshot *self = (Snapshot *) object;

  if (self->next == self->length)
    return NULL;

  Item item = self->items[self->next++];
  PyObject *result = decode_entry (item.entry, item.referent, self->sides);

  internals->unpin (item.entry);
  stop_if_late ();
  return result;
}

static void
snapshot_dealloc (PyObject *object)
{
  Snapshot *self = (Snapshot *) object;
  Raised pending;

  PyErr_Fetch (&pending.type, &pending.value, &pending.traceback);
  for (gsize i = self->next; i < self->length; i++)
    {
      g_clear_object (&self->items[i].referent);
      internals->unpin (self->items[i].entry);
    }
  stop_if_late ();
  PyErr_Restore (pending.type, pending.value, pending.traceback);

  g_free (self->items);
  PyObject_Free (self);
}

PyTypeObject snapshot_type = {
  .ob_base = { PyObject_HEAD_INIT (NULL) 0 },
  .tp_name = "gi.overrides._lapse_core.Snapshot",
  .tp_basicsize = sizeof (Snapshot),
  .tp_dealloc = snapshot_dealloc,
  .tp_flags = Py_TPFLAGS_DEFAULT,
  .tp_iter = PyObject_SelfIter,
  .tp_iternext = snapshot_next,
};
