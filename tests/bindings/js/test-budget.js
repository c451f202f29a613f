// SPDX-License-Identifier: LGPL-2.1-or-later
// Lapse starts collections for what it has let go. Nothing here calls System.gc().

import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {apart, check, makeObject, pause, run, same, test, until} from './harness.js';

const {Cache} = await import(imports.lapse1.uri);

const MIB = 1 << 20;

function fill(cache, count, cost) {
    apart(() => {
        for (let key = 0; key < count; key++)
            cache.insert_with_cost(key, makeObject(), cost);
    });
}

function watchGarbage() {
    let reference;
    apart(() => (reference = new Lapse.WeakReference({referent: makeObject()})));
    return () => reference.refers_to(null);
}

test('a few evictions start no collection', async () => {
    const isCollected = watchGarbage();

    fill(new Lapse.Cache({maxRetainedCost: 4}), 10, 1);
    await pause(50);
    same(isCollected(), false);
});

const loads = [['many small values', 100, 1], ['a few large ones', 8, 16 * MIB]];
for (const [name, count, cost] of loads) {
    test(`evicting ${name} starts one`, async () => {
        const cache = new Lapse.Cache({maxRetainedCost: 4 * cost});

        fill(cache, count, cost);
        await until(() => cache.get_size() === 4);
    });
}

test('so does replacing them', async () => {
    const cache = new Lapse.Cache({maxRetainedCost: 64 * MIB});
    const isCollected = watchGarbage();

    for (let round = 0; round < 4; round++)
        fill(cache, 1, 16 * MIB);
    await until(isCollected);
});

test('so do values that are too large to retain', async () => {
    const cache = new Lapse.Cache({maxRetainedCost: 10 * MIB});
    const pool = new Lapse.SoftPool({maxRetainedCost: 10 * MIB});
    const map = new Lapse.SoftHashMap({hardSize: 0, pool});

    for (const container of [cache, map]) {
        fill(container, 4, 16 * MIB);
        await until(() => container.get_size() === 0);
    }
});

test('so does a soft pool', async () => {
    const pool = new Lapse.SoftPool({maxRetainedCost: 4});
    const references = Array.from({length: 100},
        () => new Lapse.SoftReference({referent: makeObject(), pool}));

    await until(() => references.filter(reference => !reference.refers_to(null)).length === 4);
});

test('so does a trim, however little it gives up', async () => {
    const cache = new Lapse.Cache({maxRetainedCost: 4});

    fill(cache, 2, 1);
    Lapse.trim_memory(Lapse.Pressure.CRITICAL);
    await until(() => cache.get_size() === 0);
});

// The engine cannot see what these streams hold, and left alone would keep all 400.
test('a budget of 10 MiB bounds what a stream of loads keeps alive', async () => {
    const cache = new Cache({maxRetainedCost: 10 * MIB});
    let peak = 0;

    cache.set_cost_func(stream => stream.get_size());
    cache.set_loader(() => {
        const stream = Gio.MemoryOutputStream.new_resizable();
        stream.truncate(MIB, null);
        return stream;
    });
    for (let key = 0; key < 400; key++) {
        await cache.load_async(key);
        await pause(5);
        peak = Math.max(peak, cache.size);
    }
    print(`# at most ${peak} MiB were alive`);
    check(peak >= 10 && peak <= 100);
});

await run();
