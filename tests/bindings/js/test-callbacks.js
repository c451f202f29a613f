// SPDX-License-Identifier: LGPL-2.1-or-later
// However an object dies, a script hears of it later, once, on its own thread. GJS turns a callback
// during a collection or on another thread into a critical, which is fatal here.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';
import Worker from 'gi://Worker?version=1';

import {apart, check, collect, makeObject, run, same, storeOnly, test} from './harness.js';

const {Box, Cache, ReferenceQueue, SoftHashMap, WeakHashMap} = await import(imports.lapse1.uri);

// Each arranges for hear() to be called after the object's death, and returns what must be kept.
const listeners = {
    'a cleaner': (object, hear) => {
        const cleaner = new Lapse.Cleaner();
        return [cleaner, cleaner.register(object, hear)];
    },
    'a cleaner that was dropped, with its handle,': (object, hear) => {
        new Lapse.Cleaner().register(object, hear);
    },
    "the typelib's removed signal": (object, hear) => {
        const cache = new Lapse.Cache();
        cache.connect('removed', (_cache, key, cause) =>
            hear(key === 'key' && cause === Lapse.RemovalCause.DIED));
        cache.insert('key', object);
        return cache;
    },
    "the module's removed signal": (object, hear) => {
        const cache = new Cache();
        cache.connect('removed', (sender, key, cause) =>
            hear(sender === cache && key === 1n && cause === Lapse.RemovalCause.DIED));
        return cache.set(1n, object);
    },
    "a queue's source": (object, hear) => {
        const queue = new Lapse.ReferenceQueue();
        const reference = Lapse.WeakReference.new(object, queue);
        queue.create_source(arrived => {
            hear(arrived === reference);
            return GLib.SOURCE_CONTINUE;
        }).attach(null);
    },
    "a queue's promise": (object, hear) => {
        const queue = new ReferenceQueue();
        const reference = Lapse.PhantomReference.new(object, queue);
        queue.remove_async().then(arrived => hear(arrived === reference));
    },
};

const deaths = {
    'a collection': {
        name: 'toggled',
        kill(store) {
            store.remove_all();
            System.gc();
        },
    },
    "a worker's last unref": {kill: store => Worker.empty_store(store)},
    "a worker's unref of an object with a property": {
        name: 'toggled',
        kill: store => Worker.empty_store(store),
    },
};

for (const [listenerName, listen] of Object.entries(listeners)) {
    for (const [deathName, {name, kill}] of Object.entries(deaths)) {
        test(`${listenerName} hears of ${deathName}`, async () => {
            const heard = [];
            const context = GLib.MainContext.default();
            const hear = (right = true) => heard.push(right && context.is_owner());
            const kept = [];
            const store = storeOnly(object => kept.push(listen(object, hear)), name);

            await collect();
            kill(store);
            same(heard, []);

            await collect();
            // The cleanup thread may not have come round yet.
            kept[0]?.flush?.();
            await collect();
            same(heard, [true]);
        });
    }
}

test('a cleaned action does not run again', async () => {
    let runs = 0;

    apart(() => new Lapse.Cleaner().register(makeObject(), () => runs++).clean());
    same(runs, 1);
    await collect();
    same(runs, 1);
});

test("a worker can kill the key of a script's value", async () => {
    const map = new WeakHashMap();
    let reference;
    const store = storeOnly(key => {
        const inner = makeObject();
        reference = Lapse.WeakReference.new(inner, null);
        map.set(key, {inner});
    });

    await collect();
    Worker.empty_store(store);
    same(map.size, 0);
    await collect();
    same(reference.get(), null);
});

test('containers are collected with the functions that refer to them', async () => {
    const references = [];

    apart(() => {
        const cache = new Cache({maxRetainedCost: 10});
        const soft = new SoftHashMap();
        const bare = new Lapse.Cache();
        const value = new Box(['retained']);

        cache.set_loader(() => cache.get('key'));
        cache.set_cost_func(() => cache.size);
        cache.connect('removed', () => cache.clear());
        soft.set_cost_func(() => soft.size);
        bare.set_loader(() => bare.flush());
        bare.set_cost_func(() => bare.get_size());
        bare.connect('removed', () => bare.flush());
        cache.set('key', value).set('key', value);
        soft.set('key', value);
        bare.insert('key', value);
        for (const object of [cache.native, soft.native, bare, value])
            references.push(Lapse.WeakReference.new(object, null));
    });

    await collect();
    same(references.map(reference => reference.get()), [null, null, null, null]);
});

test('a cache that only C holds keeps its loader and its handlers', async () => {
    const store = new Gio.ListStore();
    const removed = [];

    apart(() => {
        const cache = new Cache();
        cache.set_loader(key => new Box(key));
        cache.connect('removed', (_cache, key) => removed.push(key));
        store.append(cache.native);
    });
    await collect();

    const cache = new Cache(store.get_item(0));
    const box = await cache.load_async('key');
    check(cache.delete(box.value));
    await collect();
    same(removed, ['key']);
});

await run();
