// SPDX-License-Identifier: LGPL-2.1-or-later
// Every container and reference, raced with the collections that the engine starts by itself.
// Whatever is handed out must be whole, then and later.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';

import {apart, check, run, same, settle, test} from './harness.js';

const {Cache, CacheSlot, ConcurrentCache, SoftHashMap, WeakHashMap, WeakSet} =
    await import(imports.lapse1.uri);

const COLLECTIONS = 4;
const KEYS = 64;

// An older GJS drops the test's own callbacks between the slices of a sweep, with or without Lapse.
const TAKES_CALLBACKS = System.version >= 18200;
const ACTIVATE = GObject.signal_lookup('activate', new Gio.SimpleAction().constructor.$gtype);

// Marking this takes longer than one slice, so that scripts run in the middle of a collection.
const ballast = Array.from({length: 600000}, (_item, index) => ({index, inner: {}}));

const Item = GObject.registerClass(class Item extends Gio.SimpleAction {});
const Named = GObject.registerClass(class Named extends Lapse.WeakReference {});

function makeValue(key) {
    const value = new (key % 2 ? Item : Gio.SimpleAction)({name: `item${key}`});

    value.state_ = {value, key, activations: 0};
    value.connect('activate', () => value.state_.activations++);
    return value;
}

function checkWhole(value) {
    const {activations} = value.state_;

    same([value.state_.value, value.name], [value, `item${value.state_.key}`]);
    check(GObject.signal_has_handler_pending(value, ACTIVATE, 0, false));
    if (TAKES_CALLBACKS) {
        value.activate(null);
        same(value.state_.activations, activations + 1);
    }
}

/** `put` stores a new value, and `take` returns any number of those that it finds. */
async function race(put, take) {
    const revived = [];
    let canary = new Lapse.WeakReference();
    let taken = 0;

    for (let step = 0, collections = -1; collections < COLLECTIONS; step++) {
        if (canary.refers_to(null)) {
            canary = new Lapse.WeakReference({referent: new GObject.Object()});
            collections++;
        }

        put(step % KEYS, makeValue(step % KEYS));
        for (const value of take(step * 7 % KEYS, step % 16 === 0).filter(Boolean)) {
            checkWhole(value);
            revived[taken++ % 8] = value;
        }
        revived.forEach(checkWhole);

        // The engine counts this toward its next collection.
        ballast[0].inner = new ArrayBuffer(1 << 18);
        if (step % 100 === 0 && TAKES_CALLBACKS)
            await settle();
    }
    System.gc();
    revived.forEach(checkWhole);
    check(taken > 0);
}

const valueMaps = {
    'Cache': () => new Cache(),
    'Cache that retains': () => new Cache({maxRetainedCost: 8}),
    'SoftHashMap': () =>
        new SoftHashMap({hardSize: 2, pool: new Lapse.SoftPool({maxRetainedCost: 8})}),
};
for (const [name, make] of Object.entries(valueMaps)) {
    test(name, () => {
        const map = make();

        return race((key, value) => map.insert_if_absent(key, value), (key, all) => all
            ? [...map.values(), ...[...map].map(([, value]) => value)] : [map.get(key)]);
    });
}

test('a cache on the bare typelib, whose handler looks too', async () => {
    const cache = new Lapse.Cache();
    const seen = [];

    cache.connect('removed', (_cache, key) => seen.push(cache.lookup((key + 1) % KEYS)));
    await race((key, value) => cache.insert(key, value),
        (key, all) => [cache.lookup(key), ...seen.splice(0), ...all ? cache.get_values() : []]);
});

test('slots, of which most are dropped while they follow a key', () => {
    const cache = new Cache({maxRunningLoads: 2});
    const slots = [];

    cache.set_loader(makeValue);
    return race((key, value) => {
        const slot = slots[key] = new CacheSlot({cache, key: (key + 1) % KEYS});

        slot.state_ = {slot};
        if (TAKES_CALLBACKS)
            slot.connect('notify::value', emitter => same(emitter.state_.slot, slot));
        cache.set(key, value);
    }, key => [slots[key]?.value]);
});

for (const make of [() => new WeakHashMap(), () => new ConcurrentCache({edenSize: 4})]) {
    test(make().constructor.name, () => {
        const map = make();

        return race((key, value) => map.set(value, {key}),
            (_key, all) => all ? [...map.keys()] : []);
    });
}

test('WeakSet', () => {
    const set = new WeakSet();

    return race((_key, value) => set.add(value), (_key, all) => all ? [...set] : []);
});

test('references, of which most are dropped with their referents', async () => {
    const queue = new Lapse.ReferenceQueue();
    const pool = new Lapse.SoftPool({maxRetainedCost: 4});
    const makers = [
        properties => new Lapse.WeakReference(properties),
        properties => new Named(properties),
        properties => new Lapse.SoftReference({pool, ...properties}),
        properties => new Lapse.PhantomReference(properties),
    ];
    const references = [];

    await race((key, referent) => {
        references[key] = makers[key % makers.length]({referent, queue});
        references[key].state_ = {reference: references[key]};
    }, key => {
        for (let arrived; (arrived = queue.poll());)
            same([arrived.state_.reference, arrived.get()], [arrived, null]);
        return [references[key]?.get()];
    });
});

test('no cleaner action or signal is lost in a collection that comes in slices', () => {
    const cleaner = new Lapse.Cleaner();
    const cache = new Lapse.Cache();
    const count = 20000;
    const heard = {actions: 0, signals: 0};

    cache.connect('removed', () => heard.signals++);
    for (let key = 0; key < count; key++) {
        apart(() => {
            const value = makeValue(key);

            cleaner.register(value, () => heard.actions++);
            cache.insert(key, value);
        });
        ballast[0].inner = new ArrayBuffer(1 << 18);
    }
    System.gc();
    System.gc();
    while (GLib.MainContext.default().iteration(false));
    cache.flush();
    cleaner.flush();
    same([heard.actions, heard.signals], [count, count]);
});

await run();
