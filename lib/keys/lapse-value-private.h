/* SPDX-License-Identifier: LGPL-2.1-or-later */

#pragma once

#include <glib-object.h>

/* Begins the name of each type that is made for keys with copy and free functions. */
#define LAPSE_KEY_TYPE_PREFIX "LapseKey-"

/* Keys and values of a container's own type reach it in one of two forms: as C gives them to a
 * GHashTable, or as GValues. G_TYPE_NONE stands for any type, and takes only GValues. */
typedef struct
{
  const char *caller; /* for criticals */
  gboolean gvalues;
} LapseCall;

#define LAPSE_C_CALL ((LapseCall){ G_STRFUNC, FALSE })
#define LAPSE_GVALUE_CALL ((LapseCall){ G_STRFUNC, TRUE })

/* Equal numbers have equal fields, whatever their GTypes were. */
typedef struct
{
  enum
  {
    LAPSE_NUMBER_INTEGER,
    LAPSE_NUMBER_UNSIGNED, /* above G_MAXINT64 */
    LAPSE_NUMBER_REAL,
  } form;
  union
  {
    guint64 bits;
    double real;
  };
} LapseNumber;

gboolean lapse_type_is_number (GType type);
gboolean lapse_type_is_storable (GType type);

/* Whether C passes it in the pointer, so that NULL is a value like any other. */
gboolean lapse_type_is_packed (GType type);

/* Whether an argument can be stored as that type. If not, it logs one critical. */
gboolean lapse_value_check (GType type, LapseCall call, const char *role, gconstpointer given);

/* Copies a checked argument into an unset GValue. */
void lapse_value_store (GValue *self, GType type, gboolean is_gvalue, gconstpointer given);

/* The same, into a new GValue. */
GValue *lapse_value_new (GType type, gboolean is_gvalue, gconstpointer given);
void lapse_value_free (gpointer self);

/* Moves a new GValue, or NULL for a miss, into a caller's zeroed one. PyGObject throws on one
 * that is left unset. GJS 1.74 never unsets such a GValue, so it needs the forms that return one. */
void lapse_value_hand_out (GValue *self, GValue *result);

/* The GHashTable form of a value, borrowed or copied. */
gconstpointer lapse_value_peek (const GValue *self);
gpointer lapse_value_dup (const GValue *self);

LapseNumber lapse_value_get_number (const GValue *self);
