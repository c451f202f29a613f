/* SPDX-License-Identifier: LGPL-2.1-or-later */

/* The error domain, and errors with translated messages. */

#include "lapse-error-private.h"

/**
 * lapse_error_quark:
 *
 * Gets the domain of [error@Lapse.Error].
 *
 * Returns: the domain
 */
GQuark
lapse_error_quark (void)
{
  return g_quark_from_static_string ("lapse-error-quark");
}

G_DEFINE_ENUM_TYPE (LapseError,
                    lapse_error,
                    G_DEFINE_ENUM_VALUE (LAPSE_ERROR_NO_VALUE, "no-value"),
                    G_DEFINE_ENUM_VALUE (LAPSE_ERROR_NO_LOADER, "no-loader"),
                    G_DEFINE_ENUM_VALUE (LAPSE_ERROR_DEADLOCK, "deadlock"))

GError *
lapse_error_new (GQuark domain, int code, const char *message)
{
  static gsize bound;

  if (g_once_init_enter (&bound))
    {
      /* A program that bundles Lapse may have said already where the catalogues are. */
      if (g_strcmp0 (bindtextdomain (GETTEXT_PACKAGE, NULL),
                     bindtextdomain ("lapse-unbound", NULL)) == 0)
        bindtextdomain (GETTEXT_PACKAGE, LOCALEDIR);
      bind_textdomain_codeset (GETTEXT_PACKAGE, "UTF-8");
      g_once_init_leave (&bound, TRUE);
    }

  return g_error_new_literal (domain, code, g_dgettext (GETTEXT_PACKAGE, message));
}
