// SPDX-License-Identifier: LGPL-2.1-or-later
// Scrolls the window of grid.js, and says what happens. test_grid.py has the terms.

import Gtk from 'gi://Gtk?version=4.0';
import System from 'system';

import {buildWindow, decode} from '../grid.js';

Gtk.init();

const [folder, ...places] = System.programArgs;
const {window, grid, cache} = buildWindow(null, folder);

function drawFrame() {
    return new Promise(resolve => {
        const clock = window.get_frame_clock();
        const id = clock.connect('after-paint', () => {
            clock.disconnect(id);
            resolve();
        });
        window.queue_draw();
    });
}

function isLoading() {
    const statistics = cache.get_statistics();
    return statistics.running_loads + statistics.waiting_loads > 0;
}

async function drawUntilQuiet() {
    for (let quiet = 0; quiet < 3; quiet = isLoading() ? 0 : quiet + 1)
        await drawFrame();
}

function getShownCells() {
    return [...grid].filter(cell => cell.get_mapped());
}

function nameCell(cell) {
    const {value} = cell.get_first_child().slot;
    return value ? cache.get_keys_for_value(value)[0][0].get_basename() : '-';
}

cache.set_loader((key, cancellable) => {
    print('decode', key[0].get_basename());
    return decode(key, cancellable);
});
window.present();
await drawUntilQuiet();

for (const place of places) {
    const {vadjustment} = grid;

    vadjustment.value = Number(place.replace('~', '')) * (vadjustment.upper - vadjustment.pageSize);
    await drawFrame();
    // After its first long jump, GTK 4.8's grid maps no cell until it moves again.
    if (getShownCells().length === 0)
        vadjustment.value += 1;
    if (!place.startsWith('~'))
        await drawUntilQuiet();
    print('screen', ...getShownCells().map(nameCell));
}
window.destroy();
