/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include "lapse-bulk-private.h"

/* How every container's instance structure begins. The classes are final and have no common parent,
 * so that none of this is in the interface. */
typedef struct
{
  GObject parent_instance;
  LapseMap *map;
  GList link; /* on the roster of all containers */
} LapseContainer;

/* The properties that containers share. A class numbers its own from LAPSE_PROP_OWN, and leaves
 * these to the functions below. */
enum
{
  LAPSE_PROP_KEY_TYPE = 1,
  LAPSE_PROP_VALUE_TYPE,
  LAPSE_PROP_IDENTITY,
  LAPSE_PROP_INITIAL_CAPACITY,
  LAPSE_PROP_MAIN_CONTEXT,
  LAPSE_PROP_OWN,
};

#define LAPSE_PARAM_FIXED (G_PARAM_READWRITE | G_PARAM_CONSTRUCT_ONLY | G_PARAM_STATIC_STRINGS)
#define LAPSE_PARAM_CHANGING (G_PARAM_READWRITE | G_PARAM_EXPLICIT_NOTIFY | G_PARAM_STATIC_STRINGS)

/* Sets dispose, finalize and the property functions, and installs the shape's properties. */
void lapse_container_class_init (GObjectClass *klass, const LapseShape *shape);

void lapse_container_dispose (GObject *object);
void lapse_container_finalize (GObject *object);
void lapse_container_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec);
void
lapse_container_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec);

/* For a container that nobody has used yet. Returns it. */
gpointer lapse_container_set_key_funcs (gpointer container, GHashFunc hash, GEqualFunc equal);

/* A container that existed a moment ago. */
typedef struct
{
  GType type;
  gconstpointer address;
  LapseMap *map; /* held */
} LapseContainerInfo;

/* An array of those, for all containers in the process. It touches none of the objects. */
GArray *lapse_list_containers (void);

static inline LapseMap *
lapse_container_get_map (gpointer container)
{
  return ((LapseContainer *) container)->map;
}
