// SPDX-License-Identifier: LGPL-2.1-or-later
// Slots, through the module and on the bare typelib.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {
    apart, check, collect, makeObject, run, same, settle, test, throws, until,
} from './harness.js';
import {cacheWith, manualCache} from './loaders.js';

const {Box, Cache, CacheSlot} = await import(imports.lapse1.uri);

const box = new Box('value');

// Its loader sees no slot, which would hold the cache where the collector cannot look.
const cacheGiving = value => cacheWith(() => value);

const stateOf = slot => [slot.value, slot.error, slot.loading];

test('a slot takes any key and gives it back, and null clears it', async () => {
    const slot = new CacheSlot({cache: cacheWith(key => new Box([key]))});

    same([slot.key, ...stateOf(slot)], [null, null, null, false]);
    for (const key of ['', 'a\0b', 0, 0.5, 2 ** 64, 1n, box, [], [box, [96, null]]]) {
        slot.key = key;
        await settle();
        same([slot.key, slot.get_key(), slot.value.value[0]], [key, key, key]);
        slot.set_key(null);
        same([slot.key, ...stateOf(slot)], [null, null, null, false]);
    }
});

test('a hit is there at once, and a miss when its load ends', async () => {
    const {cache, loads} = manualCache();
    const slot = new CacheSlot({cache: cache.set('hit', box), key: 'hit'});

    same(stateOf(slot), [box, null, false]);
    slot.key = 'miss';
    same(stateOf(slot), [null, null, true]);
    await settle();
    loads[0].resolve(box);
    await settle();
    same(stateOf(slot), [box, null, false]);
});

test('it is a GObject whose value can be bound', async () => {
    const icon = new Gio.ThemedIcon({name: 'cover'});
    const cache = cacheWith(() => icon);
    const Row = GObject.registerClass({
        Properties: {
            icon: GObject.ParamSpec.object('icon', '', '', GObject.ParamFlags.READWRITE, Gio.Icon),
        },
    }, class Row extends GObject.Object {});
    const [row, slot] = [new Row(), new CacheSlot({cache})];

    check(slot instanceof Lapse.CacheSlot && slot instanceof CacheSlot && slot.cache === cache);
    slot.bind_property('value', row, 'icon', GObject.BindingFlags.DEFAULT);
    slot.key = 1;
    await settle();
    same(row.icon, icon);
    slot.key = null;
    same(row.icon, null);
});

test('another key cancels the old load, whose late value is not shown', async () => {
    const {cache, loads} = manualCache();
    const slot = new CacheSlot({cache, key: 'old'});

    await settle();
    slot.key = 'new';
    loads[0].resolve(box);
    await settle();
    same([loads.map(load => load.cancellable.is_cancelled()), stateOf(slot)],
        [[true, false], [null, null, true]]);
    loads[1].resolve(box);
});

test('it follows a replacement, a refresh and an invalidation', async () => {
    let version = 0;
    const cache = cacheWith(() => new Box(++version));
    const slot = new CacheSlot({cache, key: ['a', 1]});
    const seen = [];

    for (const change of [() => {}, () => cache.set(['a', 1], box), () => cache.refresh(['a', 1]),
        () => cache.delete(['a', 1]), () => cache.remove_prefix(['a']), () => cache.clear()]) {
        change();
        await settle();
        seen.push(slot.value.value);
    }
    same(seen, [1, 'value', 2, 3, 4, 5]);
});

test('its error is what the loader threw, for as long as it shows it', async () => {
    const thrown = new RangeError('corrupt');
    const slot = new CacheSlot({cache: cacheWith(() => Promise.reject(thrown)), key: 1});
    const heard = [];

    slot.connect('notify::error', () => heard.push(slot.error));
    await collect();
    same([...stateOf(slot), slot.get_error()], [null, thrown, false, thrown]);
    slot.key = null;
    same(heard, [thrown, null]);
});

test('a remembered failure is there at once, also where notifications are frozen', async () => {
    const thrown = new RangeError('corrupt');
    const cache = cacheWith(() => Promise.reject(thrown), {maxFailureAge: GLib.TIME_SPAN_HOUR});
    const slot = new CacheSlot({cache});

    await cache.load_async(1).catch(() => {});
    await collect();
    slot.freeze_notify();
    slot.key = 1;
    same([...stateOf(slot), cache.get_statistics().loads], [null, thrown, false, 1]);
    slot.thaw_notify();
});

test('a loader that throws nothing still leaves an error', async () => {
    const slot = new CacheSlot({cache: cacheWith(() => Promise.reject()), key: 1});

    await settle();
    check(slot.error instanceof GLib.Error);
});

test('its priority can change while it waits', async () => {
    const {cache, loads} = manualCache({maxRunningLoads: 1});
    const slots = [0, 1, 2, 3].map(key => new CacheSlot({cache, key, priority: key}));

    slots[3].priority = -1;
    for (const index of slots.keys()) {
        await settle();
        loads[index].resolve(box);
    }
    same([loads.map(load => load.key), slots[3].priority], [[0, 3, 1, 2], -1]);
});

test('a collected slot cancels its load, outside the collection', async () => {
    const {cache, loads} = manualCache();
    const holder = [];
    let heard = 0;

    apart(() => holder.push(new CacheSlot({cache, key: 1})));
    await settle();
    loads[0].cancellable.connect(() => heard++);
    holder.pop();
    await collect();
    same(heard, 1);
});

test('a slot is collected with its handlers, its cache and its value', async () => {
    const references = [];

    apart(() => {
        const value = makeObject('value');
        const slot = new CacheSlot({cache: cacheGiving(value), key: 1});

        slot.connect('notify::value', () => slot.key);
        for (const referent of [slot, slot.cache.native, value])
            references.push(new Lapse.WeakReference({referent}));
    });
    await collect();
    same(references.map(reference => reference.get()), [null, null, null]);
});

test('bad input throws, and changes nothing', () => {
    const cache = new Cache({keyType: String}).set('key', box);
    const slot = new CacheSlot({cache: cache.native, key: 'key'});

    throws(TypeError, /gchararray/, () => (slot.key = 1));
    throws(TypeError, /gchararray/, () => (slot.key = undefined));
    throws(RangeError, /priority/, () => (slot.priority = 2 ** 31));
    throws(TypeError, /read-only/, () => (slot.cache = cache));
    same([slot.key, slot.value, slot.priority], ['key', box, 0]);
    throws(TypeError, /properties, not undefined/, () => new CacheSlot());
    throws(TypeError, /must be a Cache/, () => new CacheSlot({key: 1}));
    throws(TypeError, /no property value/, () => new CacheSlot({cache, value: box}));
});

test('the typelib has slots too', async () => {
    const cache = new Lapse.Cache();

    cache.set_loader(request => request.return_value(Lapse.Box.new(request.get_key())));
    for (const slot of [Lapse.CacheSlot.new(cache), new Lapse.CacheSlot({key: 'first', cache})]) {
        for (const key of ['text', 0, box]) {
            slot.key = key;
            await until(() => !slot.loading);
            same([slot.key, slot.get_key(), slot.value.value], [key, key, key]);
            slot.key = null;
            same([slot.key, slot.value], [null, null]);
        }
        slot.set_key(Lapse.Tuple.new(['a', 1]));
        same(slot.key.to_string(), '(a, 1)');
        slot.set_key(null);
        same(slot.get_key(), null);
    }
});

await run();
