// SPDX-License-Identifier: LGPL-2.1-or-later

// Tells the manual's pages where links to other namespaces lead.
globalThis.baseURLs = [
    ['GLib', 'https://docs.gtk.org/glib/'],
    ['GObject', 'https://docs.gtk.org/gobject/'],
    ['Gio', 'https://docs.gtk.org/gio/'],
];
