// SPDX-License-Identifier: LGPL-2.1-or-later
// Pages that leak as GJS programs do, or are mended. test_pages.py says what this must print.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Gtk from 'gi://Gtk?version=4.0';
import Lapse from 'gi://Lapse?version=1';

const {WeakHashMap} = await import(imports.lapse1.uri);

const IS_MENDED = ARGV.length > 0;

Gtk.init();

// These last as long as the application.
const zoom = new Gtk.Adjustment();
const recentPages = new Gio.ListStore();
const pageStates = new WeakHashMap();

// Each equips a page, and may return what the mended program calls when it closes the page.
const CASES = {
    'arrow on child'(page, button) {
        const handler = button.connect('clicked', () => page.queue_draw());
        return () => button.disconnect(handler);
    },
    'arrow on controller'(page) {
        const click = new Gtk.GestureClick();
        const handler = click.connect('pressed', () => page.queue_draw());

        page.add_controller(click);
        return () => click.disconnect(handler);
    },
    'arrow on settings'(page) {
        const handler = zoom.connect('value-changed', () => page.queue_draw());
        return () => zoom.disconnect(handler);
    },
    'interval'(page) {
        const interval = setInterval(() => page.queue_draw(), 60000);
        return () => clearInterval(interval);
    },
    'list store'(page) {
        recentPages.append(page);
        return () => recentPages.remove(recentPages.find(page)[1]);
    },
    'value owns key'(page) {
        pageStates.set(page, IS_MENDED ? {scrolled: 0} : {scrolled: 0, page});
    },
};

function nextFrame(widget) {
    return new Promise(resolve => widget.add_tick_callback(() => {
        resolve();
        return GLib.SOURCE_REMOVE;
    }));
}

async function openAndClosePages(box, watcher) {
    const pages = Object.entries(CASES).map(([name, equip]) => {
        const page = new Gtk.Box();
        const button = new Gtk.Button({label: 'Save'});

        page.append(button);
        box.append(page);
        button.grab_focus();
        return {name, page, close: equip(page, button)};
    });
    await nextFrame(box);

    for (const {name, page, close} of pages) {
        watcher.expect_death(page, name);
        box.remove(page);
        if (IS_MENDED)
            close?.();
    }
}

const watcher = new Lapse.LeakWatcher({grace: GLib.TIME_SPAN_SECOND / 2});
const box = new Gtk.Box({orientation: Gtk.Orientation.VERTICAL});
const window = new Gtk.Window({child: box});
const leaks = [];
const over = new Promise(resolve => watcher.connect('leaked',
    (_watcher, leak) => (leak.description === null ? resolve() : leaks.push(leak))));

window.present();

for (let round = 0; round < (IS_MENDED ? 100 : 1); round++)
    await openAndClosePages(box, watcher);
await nextFrame(box);

// The window lives on, and its report comes after all others.
watcher.expect_death(window, null);
await over;

for (const leak of leaks) {
    leak.dissect();
    print(leak.to_string());
}
