/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "trace.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define UTF8_BOM "\xef\xbb\xbf"

/* Unlike g_file_get_contents(), this reads standard input and leaves the path out of its errors. */
static GString *
read_all (const char *path, GError **error)
{
  FILE *file = g_str_equal (path, "-") ? stdin : fopen (path, "rb");
  g_autoptr (GString) text = g_string_new (NULL);
  char block[BUFSIZ];
  int code = file == NULL ? errno : 0;

  while (code == 0 && !feof (file))
    {
      size_t length = fread (block, 1, sizeof block, file);

      code = ferror (file) ? errno : 0;
      g_string_append_len (text, block, (gssize) length);

      /* No text has this, in any encoding: stop here, since a device may never end. */
      if (memmem (block, length, "\0\0\0\0\0\0\0\0", 8) != NULL)
        break;
    }
  if (file != NULL && file != stdin)
    (void) fclose (file);

  if (code != 0)
    {
      g_set_error_literal (error, G_IO_ERROR, g_io_error_from_errno (code), g_strerror (code));
      return NULL;
    }

  return g_steal_pointer (&text);
}

static const char *
find_wide_encoding (const GString *text)
{
  /* The mark of UTF-32LE starts with that of UTF-16LE. */
  static const struct
  {
    const char *name;
    const char *mark;
    gsize length;
  } encodings[] = {
    { "UTF-32LE", "\xff\xfe\0\0", 4 },
    { "UTF-32BE", "\0\0\xfe\xff", 4 },
    { "UTF-16LE", "\xff\xfe", 2 },
    { "UTF-16BE", "\xfe\xff", 2 },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (encodings); i++)
    if (text->len >= encodings[i].length &&
        memcmp (text->str, encodings[i].mark, encodings[i].length) == 0)
      return encodings[i].name;

  return NULL;
}

/* Keys are only compared, so any encoding that agrees with ASCII can stay as it is. */
static char *
decode (const GString *raw, GError **error)
{
  const char *encoding = find_wide_encoding (raw);
  gsize length = raw->len;
  gsize converted = raw->len;
  g_autofree char *text = encoding != NULL ? g_convert (raw->str, (gssize) raw->len, "UTF-8",
                                                        encoding, &converted, &length, NULL)
                                           : g_memdup2 (raw->str, raw->len + 1);

  if (text == NULL || converted < raw->len)
    {
      g_set_error (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA,
                   "starts as %s, but is damaged or cut short at byte %" G_GSIZE_FORMAT, encoding,
                   converted);
      return NULL;
    }

  if (strlen (text) < length)
    {
      gsize line = 1;

      for (const char *c = text; *c != '\0'; c++)
        line += *c == '\n' || (*c == '\r' && c[1] != '\n');
      g_set_error (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA,
                   "line %" G_GSIZE_FORMAT " has a NUL byte. A trace is text: unpack a compressed "
                   "file, and save UTF-16 with a byte-order mark or as UTF-8",
                   line);
      return NULL;
    }

  return g_steal_pointer (&text);
}

Trace *
trace_load (const char *path, GError **error)
{
  g_autoptr (GString) raw = read_all (path, error);
  char *text = raw != NULL ? decode (raw, error) : NULL;
  char *rest = NULL;

  if (text == NULL)
    return NULL;

  g_autoptr (Trace) self = g_new (Trace, 1);

  self->text = text;
  self->requests = g_ptr_array_new ();
  for (char *key = strtok_r (text, "\r\n", &rest); key != NULL;
       key = strtok_r (NULL, "\r\n", &rest))
    {
      /* Joining files leaves a mark on any line. */
      while (g_str_has_prefix (key, UTF8_BOM))
        key += strlen (UTF8_BOM);
      if (*g_strstrip (key) != '\0')
        g_ptr_array_add (self->requests, key);
    }

  if (self->requests->len == 0)
    {
      g_set_error_literal (error, G_IO_ERROR, G_IO_ERROR_INVALID_DATA,
                           "has no keys. A trace has one key a line");
      return NULL;
    }

  return g_steal_pointer (&self);
}

void
trace_free (Trace *self)
{
  g_ptr_array_unref (self->requests);
  g_free (self->text);
  g_free (self);
}
