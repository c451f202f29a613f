/* SPDX-License-Identifier: LGPL-2.1-or-later */

#include "gallery-landscape.h"

#include <math.h>

/* The scene is drawn in these units, and scaled to the texture. */
#define WIDTH 256
#define HEIGHT 192
#define N_SEGMENTS 64

typedef struct
{
  guint32 zenith, horizon, sun, far, near;
  gboolean is_night;
} Palette;

typedef struct
{
  cairo_t *cr;
  GRand *rand;
  Palette palette;
  double sun_x;
} Scene;

static const Palette palettes[] = {
  { 0x3d8fe0, 0xd5eefb, 0xfffbe6, 0x8db8d9, 0x14503c, FALSE }, /* noon */
  { 0x5a3d8c, 0xffb26b, 0xfff0c2, 0xc96a7b, 0x2b1740, FALSE }, /* sunset */
  { 0x7fa6dd, 0xffdcd0, 0xffffff, 0xc3a6c9, 0x393a6b, FALSE }, /* dawn */
  { 0x58b0c9, 0xfdeac0, 0xfffdf0, 0xeab077, 0x86361f, FALSE }, /* desert */
  { 0x69b7e8, 0xf3f9dc, 0xfffbd0, 0xa6d08c, 0x24683a, FALSE }, /* spring */
  { 0x86aed0, 0xf2f7fb, 0xffffff, 0xcfdfee, 0x35587c, FALSE }, /* winter */
  { 0xe8834e, 0xffe9a8, 0xfffef2, 0xe89a55, 0x57201f, FALSE }, /* autumn */
  { 0x8ec5c0, 0xf5f3e0, 0xffffff, 0xa5c9bb, 0x12403f, FALSE }, /* mist */
  { 0x0b1340, 0x4a63a8, 0xf4f4e6, 0x34488a, 0x080d26, TRUE },  /* night */
  { 0x1c1a52, 0xd9708f, 0xffe9dc, 0x74468a, 0x150f33, TRUE },  /* dusk */
};

static double
between (Scene *scene, double low, double high)
{
  return g_rand_double_range (scene->rand, low, high);
}

static guint32
mix (guint32 from, guint32 to, double amount)
{
  guint32 mixed = 0;

  for (int shift = 0; shift < 24; shift += 8)
    mixed |= lround ((from >> shift & 0xff) * (1 - amount) + (to >> shift & 0xff) * amount)
             << shift;

  return mixed;
}

static GdkRGBA
unpack (guint32 rgb, double alpha)
{
  return (GdkRGBA){ (rgb >> 16) / 255.0, (rgb >> 8 & 0xff) / 255.0, (rgb & 0xff) / 255.0, alpha };
}

static void
fill (Scene *scene, guint32 rgb, double alpha)
{
  GdkRGBA colour = unpack (rgb, alpha);

  gdk_cairo_set_source_rgba (scene->cr, &colour);
  cairo_fill (scene->cr);
}

static void
fill_downwards (Scene *scene, double top, guint32 upper, double bottom, guint32 lower)
{
  cairo_pattern_t *gradient = cairo_pattern_create_linear (0, top, 0, bottom);

  for (int stop = 0; stop <= 1; stop++)
    {
      GdkRGBA colour = unpack (stop == 0 ? upper : lower, 1);

      cairo_pattern_add_color_stop_rgb (gradient, stop, colour.red, colour.green, colour.blue);
    }

  cairo_set_source (scene->cr, gradient);
  cairo_fill (scene->cr);
  cairo_pattern_destroy (gradient);
}

static void
add_pill (cairo_t *cr, double x, double y, double half_length, double radius)
{
  cairo_new_sub_path (cr);
  cairo_arc (cr, x - half_length, y, radius, G_PI_2, 3 * G_PI_2);
  cairo_arc (cr, x + half_length, y, radius, -G_PI_2, G_PI_2);
}

static void
draw_sky (Scene *scene)
{
  const Palette *palette = &scene->palette;
  double sun_y = between (scene, 30, 78);
  double radius = between (scene, 8, palette->is_night ? 12 : 20);

  cairo_rectangle (scene->cr, 0, 0, WIDTH, HEIGHT);
  fill_downwards (scene, 0, palette->zenith, 110, palette->horizon);

  for (int halo = 0; halo < 3; halo++)
    {
      add_pill (scene->cr, scene->sun_x, sun_y, 0, radius * (1 + 0.55 * halo));
      fill (scene, palette->sun, halo == 0 ? 1 : 0.12);
    }

  for (int n = palette->is_night ? 45 : g_rand_int_range (scene->rand, 0, 4); n > 0; n--)
    {
      double x = between (scene, 0, WIDTH);
      double y = between (scene, 4, 75);
      double size = between (scene, 0.5, 1);

      if (palette->is_night)
        cairo_rectangle (scene->cr, x, y, 1.5 * size, 1.5 * size);
      else
        {
          add_pill (scene->cr, x, y + 10, 26 * size, 5 * size);
          add_pill (scene->cr, x - 5 * size, y + 10 - 6 * size, 10 * size, 6 * size);
        }
      fill (scene, palette->sun, size * (palette->is_night ? 1 : 0.6));
    }
}

/* Midpoint displacement on top of a slow wave: mountains when rough, hills when not. */
static void
shape_ridge (Scene *scene, double *ys, double level, double roughness)
{
  double phase = between (scene, 0, 2 * G_PI);
  double frequency = between (scene, 0.06, 0.14);

  ys[0] = ys[N_SEGMENTS] = level;
  for (int step = N_SEGMENTS / 2; step > 0; step /= 2)
    for (int i = step; i < N_SEGMENTS; i += 2 * step)
      ys[i] =
          (ys[i - step] + ys[i + step]) / 2 + between (scene, -2, 2) * roughness * MIN (step, 9);

  for (int i = 0; i <= N_SEGMENTS; i++)
    ys[i] += 8 * sin (phase + i * frequency);
}

static void
draw_pine (Scene *scene, double x, double ground, double height, guint32 colour)
{
  for (int tier = 0; tier < 3; tier++)
    {
      double tip = ground - height * (1 - 0.22 * tier);
      double spread = height * (0.16 + 0.05 * tier);

      cairo_move_to (scene->cr, x, tip);
      cairo_rel_line_to (scene->cr, spread, height * (0.4 + 0.1 * tier));
      cairo_rel_line_to (scene->cr, -2 * spread, 0);
    }
  fill (scene, colour, 1);
}

/* The depth runs from 0 at the horizon to 1 in front. */
static void
draw_ridge (Scene *scene, double depth, double roughness, int n_pines)
{
  double ys[N_SEGMENTS + 1];
  guint32 colour = mix (scene->palette.far, scene->palette.near, depth);

  shape_ridge (scene, ys, 92 + 80 * depth, roughness * (1 - 0.8 * depth));
  cairo_move_to (scene->cr, 0, HEIGHT);
  for (int i = 0; i <= N_SEGMENTS; i++)
    cairo_line_to (scene->cr, (double) i * WIDTH / N_SEGMENTS, ys[i]);
  cairo_line_to (scene->cr, WIDTH, HEIGHT);
  fill (scene, colour, 1);

  for (; n_pines > 0; n_pines--)
    {
      int i = g_rand_int_range (scene->rand, 0, N_SEGMENTS + 1);

      draw_pine (scene, (double) i * WIDTH / N_SEGMENTS, ys[i] + 2,
                 between (scene, 20, 44) * depth * depth, colour);
    }
}

static void
draw_lake (Scene *scene)
{
  const Palette *palette = &scene->palette;
  double shore = round (between (scene, 126, 140));

  cairo_rectangle (scene->cr, 0, shore, WIDTH, HEIGHT - shore);
  fill_downwards (scene, shore, mix (palette->horizon, palette->far, 0.3), HEIGHT, palette->zenith);

  for (int ripple = 0; ripple < 7; ripple++)
    {
      double x = scene->sun_x + between (scene, -7, 7);

      add_pill (scene->cr, x, shore + 4 + 6 * ripple, between (scene, 5, 22), 0.9);
      fill (scene, palette->sun, 0.7 - 0.08 * ripple);
    }
}

static void
draw_scene (Scene *scene)
{
  const Palette *tint = &palettes[g_rand_int_range (scene->rand, 0, G_N_ELEMENTS (palettes))];
  int n_ridges = g_rand_int_range (scene->rand, 4, 7);
  double roughness = g_rand_int_range (scene->rand, 0, 4) > 0 ? between (scene, 0.9, 1.7) : 0;
  int n_pines = MAX (0, g_rand_int_range (scene->rand, -8, 14));
  gboolean has_lake = g_rand_int_range (scene->rand, 0, 3) == 0;

  scene->palette = palettes[g_rand_int_range (scene->rand, 0, G_N_ELEMENTS (palettes))];
  scene->palette.zenith = mix (scene->palette.zenith, tint->zenith, 0.2);
  scene->palette.near = mix (scene->palette.near, tint->near, 0.3);
  scene->sun_x = between (scene, 40, WIDTH - 40);

  draw_sky (scene);
  for (int i = 0; i < (has_lake ? 2 : n_ridges - 1); i++)
    draw_ridge (scene, (double) i / (n_ridges - 1), roughness, i > 1 ? n_pines : 0);
  if (has_lake)
    draw_lake (scene);
  if (!has_lake || n_pines > 0)
    draw_ridge (scene, 1, roughness, n_pines);
}

GdkTexture *
gallery_landscape_draw (guint number, int width, int height)
{
  int stride = cairo_format_stride_for_width (CAIRO_FORMAT_ARGB32, width);
  guchar *pixels = g_malloc0_n (height, stride);
  g_autoptr (GBytes) bytes = g_bytes_new_take (pixels, (gsize) height * stride);
  g_autoptr (GRand) rand = g_rand_new_with_seed (number);
  cairo_surface_t *surface =
      cairo_image_surface_create_for_data (pixels, CAIRO_FORMAT_ARGB32, width, height, stride);
  Scene scene = { .cr = cairo_create (surface), .rand = rand };

  cairo_scale (scene.cr, (double) width / WIDTH, (double) height / HEIGHT);
  draw_scene (&scene);
  cairo_destroy (scene.cr);
  cairo_surface_destroy (surface);

  return gdk_memory_texture_new (width, height, GDK_MEMORY_DEFAULT, bytes, stride);
}
