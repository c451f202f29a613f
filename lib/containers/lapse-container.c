/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* What the container classes have in common: their shared properties, and their end. */

#include "lapse-container-private.h"

#include "lapse-roster-private.h"
#include "lapse-upkeep-private.h"

static GQueue containers; /* a roster */

static void
lapse_container_constructed (GObject *object)
{
  LapseContainer *self = (LapseContainer *) object;

  G_OBJECT_CLASS (g_type_class_peek_static (G_TYPE_OBJECT))->constructed (object);

  lapse_roster_add (&containers, &self->link, self);
}

static void
clear_info (gpointer info)
{
  lapse_map_unref (((LapseContainerInfo *) info)->map);
}

static void
append_info (gpointer container, gpointer infos)
{
  LapseContainerInfo info = { G_OBJECT_TYPE (container), container,
                              lapse_map_ref (lapse_container_get_map (container)) };

  g_array_append_val (infos, info);
}

GArray *
lapse_list_containers (void)
{
  GArray *infos = g_array_new (FALSE, FALSE, sizeof (LapseContainerInfo));

  g_array_set_clear_func (infos, clear_info);
  lapse_roster_foreach (&containers, append_info, infos);
  return infos;
}

/* A disposed container is empty, and still works. */
void
lapse_container_dispose (GObject *object)
{
  LapseMap *map = lapse_container_get_map (object);

  lapse_callback_cell_set (&map->cost_func, NULL, NULL, NULL);
  lapse_callback_cell_set (&map->age_func, NULL, NULL, NULL);
  lapse_bulk_discard (map);

  G_OBJECT_CLASS (g_type_class_peek_static (G_TYPE_OBJECT))->dispose (object);
}

void
lapse_container_finalize (GObject *object)
{
  LapseMap *map = lapse_container_get_map (object);

  lapse_roster_remove (&containers, &((LapseContainer *) object)->link);

  /* A weak notify on the container runs after its dispose, and may have inserted. */
  lapse_bulk_discard (map);
  if (map->home != NULL)
    lapse_upkeep_close (map);
  g_clear_object (&map->pool);
  lapse_map_unref (map);

  G_OBJECT_CLASS (g_type_class_peek_static (G_TYPE_OBJECT))->finalize (object);
}

void
lapse_container_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  LapseMap *map = lapse_container_get_map (object);

  if (id == LAPSE_PROP_KEY_TYPE)
    g_value_set_gtype (value, map->table.keys.type);
  else if (id == LAPSE_PROP_VALUE_TYPE)
    g_value_set_gtype (value, map->value_type);
  else if (id == LAPSE_PROP_IDENTITY)
    g_value_set_boolean (value, map->table.keys.identity);
  else if (id == LAPSE_PROP_INITIAL_CAPACITY)
    g_value_set_uint (value, map->table.initial_capacity);
  else
    g_value_set_boxed (value, map->home->context);
}

static void
set_type (GObject *object, GType *field, GType type, GParamSpec *pspec)
{
  if (lapse_type_is_storable (type))
    *field = type;
  else
    g_critical ("%s:%s cannot be %s", G_OBJECT_TYPE_NAME (object), pspec->name,
                type != G_TYPE_INVALID ? g_type_name (type) : "G_TYPE_INVALID");
}

void
lapse_container_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  LapseMap *map = lapse_container_get_map (object);

  if (id == LAPSE_PROP_KEY_TYPE)
    set_type (object, &map->table.keys.type, g_value_get_gtype (value), pspec);
  else if (id == LAPSE_PROP_VALUE_TYPE)
    set_type (object, &map->value_type, g_value_get_gtype (value), pspec);
  else if (id == LAPSE_PROP_IDENTITY)
    map->table.keys.identity = g_value_get_boolean (value);
  else if (id == LAPSE_PROP_MAIN_CONTEXT)
    map->home = lapse_home_new (g_value_get_boxed (value));
  else if ((map->table.initial_capacity = g_value_get_uint (value)) > 0)
    lapse_table_reserve (&map->table, map->table.initial_capacity);
}

void
lapse_container_class_init (GObjectClass *klass, const LapseShape *shape)
{
  lapse_hash_init ();
  klass->constructed = lapse_container_constructed;
  klass->dispose = lapse_container_dispose;
  klass->finalize = lapse_container_finalize;
  klass->get_property = lapse_container_get_property;
  klass->set_property = lapse_container_set_property;

  g_object_class_install_property (
      klass, LAPSE_PROP_IDENTITY,
      g_param_spec_boolean ("identity", NULL, NULL, FALSE, LAPSE_PARAM_FIXED));
  g_object_class_install_property (
      klass, LAPSE_PROP_INITIAL_CAPACITY,
      g_param_spec_uint ("initial-capacity", NULL, NULL, 0, G_MAXUINT, 0, LAPSE_PARAM_FIXED));

  if (shape->value_type == G_TYPE_NONE)
    {
      g_object_class_install_property (
          klass, LAPSE_PROP_VALUE_TYPE,
          g_param_spec_gtype ("value-type", NULL, NULL, G_TYPE_NONE, LAPSE_PARAM_FIXED));
    }
  else if (shape->key_type == G_TYPE_NONE)
    {
      g_object_class_install_property (
          klass, LAPSE_PROP_KEY_TYPE,
          g_param_spec_gtype ("key-type", NULL, NULL, G_TYPE_NONE, LAPSE_PARAM_FIXED));
      g_object_class_install_property (klass, LAPSE_PROP_MAIN_CONTEXT, lapse_home_param_spec ());
    }
}

gpointer
lapse_container_set_key_funcs (gpointer container, GHashFunc hash, GEqualFunc equal)
{
  LapseKeyType *keys = &lapse_container_get_map (container)->table.keys;

  keys->hash = hash;
  keys->equal = equal;
  return container;
}
