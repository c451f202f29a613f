// SPDX-License-Identifier: LGPL-2.1-or-later
// A folder of pictures as a grid of thumbnails. Usage: gjs -m grid.js [FOLDER]

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gdk from 'gi://Gdk?version=4.0';
import GdkPixbuf from 'gi://GdkPixbuf';
import Gio from 'gi://Gio';
import Graphene from 'gi://Graphene';
import Gtk from 'gi://Gtk?version=4.0';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';

const {Cache, CacheSlot} = await import(imports.lapse1.uri);

const SIZE = 128;

Gio._promisify(Gio.File.prototype, 'read_async');
Gio._promisify(GdkPixbuf.Pixbuf, 'new_from_stream_at_scale_async', 'new_from_stream_finish');

export async function decode([file, size], cancellable) {
    const stream = await file.read_async(GLib.PRIORITY_DEFAULT, cancellable);
    try {
        return Gdk.Texture.new_for_pixbuf(await GdkPixbuf.Pixbuf.new_from_stream_at_scale_async(
            stream, size, size, true, cancellable));
    } finally {
        stream.close(null);
    }
}

function makeCache() {
    const cache = new Cache({
        maxRetainedCost: 64 << 20,
        maxRunningLoads: 2,
        maxFailureAge: GLib.TIME_SPAN_HOUR,
    });
    cache.set_cost_func(Lapse.cost_in_bytes);
    cache.set_loader(decode);
    return cache;
}

function drawCentred(texture, widget, snapshot) {
    const {width, height} = texture;
    const [x, y] = [(widget.get_width() - width) >> 1, (widget.get_height() - height) >> 1];

    snapshot.append_texture(texture, new Graphene.Rect().init(x, y, width, height));
}

const Thumbnail = GObject.registerClass(class Thumbnail extends Gtk.Widget {
    constructor(cache) {
        super({widthRequest: SIZE, heightRequest: SIZE});
        this.slot = new CacheSlot({cache});
        this.slot.connect('notify::value', () => this.queue_draw());
        this.connect('unmap', () => (this.slot.key = null));
    }

    setFile(file) {
        this.file = file;
        this.slot.key = null;
        this.queue_draw();
    }

    // A grid binds many more cells than it draws, so a cell asks only now. A hit is there at once.
    vfunc_snapshot(snapshot) {
        this.slot.key ??= [this.file, SIZE];
        if (this.slot.value !== null)
            drawCentred(this.slot.value, this, snapshot);
    }
});

function listFiles(folder) {
    const store = new Gio.ListStore({itemType: Gio.File});
    const infos = [...folder.enumerate_children('standard::name,standard::type', 0, null)];
    const names = infos.filter(info => info.get_file_type() === Gio.FileType.REGULAR)
        .map(info => info.get_name());

    store.splice(0, 0, names.sort().map(name => folder.get_child(name)));
    return store;
}

export function buildWindow(application, path) {
    const model = new Gtk.NoSelection({model: listFiles(Gio.File.new_for_path(path))});
    const cache = makeCache();
    const factory = new Gtk.SignalListItemFactory();

    factory.connect('setup', (_factory, cell) => (cell.child = new Thumbnail(cache)));
    factory.connect('bind', (_factory, cell) => cell.child.setFile(cell.item));
    const grid = new Gtk.GridView({model, factory});
    const window = new Gtk.Window({
        application,
        title: GLib.path_get_basename(path),
        defaultWidth: 800,
        defaultHeight: 600,
        child: new Gtk.ScrolledWindow({child: grid}),
    });
    return {window, grid, cache};
}

function main([path = GLib.get_user_special_dir(GLib.UserDirectory.DIRECTORY_PICTURES) ?? '.']) {
    if (!GLib.file_test(path, GLib.FileTest.IS_DIR)) {
        printerr(`${path} is not a folder`);
        return 1;
    }

    const application = new Gtk.Application({flags: Gio.ApplicationFlags.NON_UNIQUE});
    application.connect('activate', () => buildWindow(application, path).window.present());
    return application.run([]);
}

// Started from a timeout, since a main loop inside the module's own promise would settle no other.
if (Gio.File.new_for_uri(import.meta.url).equal(Gio.File.new_for_path(System.programPath)))
    System.exit(await new Promise(resolve => setTimeout(() => resolve(main(System.programArgs)))));
