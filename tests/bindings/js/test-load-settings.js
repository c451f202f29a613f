// SPDX-License-Identifier: LGPL-2.1-or-later
// The queue of loads, timeouts, remembered failures, refresh, and ages and costs.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {
    apart, check, collect, fails, makeObject, rejectionOf, run, same, settle, test, thrownBy,
    throws, until,
} from './harness.js';
import {cacheWith, manualCache} from './loaders.js';

const {Box, Cache, cost_in_bytes: costInBytes} = await import(imports.lapse1.uri);

const {CANCELLED, NOT_FOUND, TIMED_OUT} = Gio.IOErrorEnum;
const box = new Box('value');
const remembering = {maxFailureAge: GLib.TIME_SPAN_HOUR};

function fail(key) {
    throw new RangeError(`no ${key}`);
}

test('loads wait by priority and then in order, and a cancelled one never starts', async () => {
    const {cache, loads} = manualCache({maxRunningLoads: 1});
    const cancellable = new Gio.Cancellable();
    const waiting = [['first', 0], ['low', 1000], ['a', 0], ['high', -5], ['b', 0]]
        .map(([key, priority]) => cache.load_with_priority_async(key, priority));
    const dropped = cache.load_with_priority_async('dropped', -10, cancellable);

    await settle();
    const {running_loads: running, waiting_loads: queued} = cache.get_statistics();
    same([running, queued], [1, 5]);

    cancellable.cancel();
    await fails(Gio.IOErrorEnum, CANCELLED, dropped);
    for (const index of waiting.keys()) {
        await until(() => index in loads);
        loads[index].resolve(box);
    }
    await Promise.all(waiting);
    same(loads.map(load => load.key), ['first', 'high', 'a', 'b', 'low']);
    check(await rejectionOf(cache.load_with_priority_async('key', 0.5)) instanceof TypeError);
});

test('a waiter of any priority gets what was thrown', async () => {
    for (const priority of [GLib.MININT32, GLib.PRIORITY_LOW, GLib.MAXINT32]) {
        const thrown = await rejectionOf(cacheWith(fail).load_with_priority_async(1, priority));
        check(thrown instanceof RangeError);
    }
});

test('loads that need others finish with a limit of 1', async () => {
    const cache = cacheWith(async (key, cancellable) => {
        await settle();
        return new Box(key === 0 ? 1 : key * (await cache.load_async(key - 1, cancellable)).value);
    }, {maxRunningLoads: 1});

    same((await Promise.all([5, 3, 6].map(key => cache.load_async(key)))).map(({value}) => value),
        [120, 6, 720]);
});

test('a long queue can be answered at once', async () => {
    const cache = cacheWith(() => box, {maxRunningLoads: 1});

    await Promise.all(Array.from({length: 5000}, (_item, key) => cache.load_async(key)));
    same(cache.size, 5000);
});

test('a load that times out is cancelled, and its late answer dropped', async () => {
    const {cache, loads} = manualCache({loadTimeout: GLib.TIME_SPAN_MILLISECOND});

    await fails(Gio.IOErrorEnum, TIMED_OUT, cache.load_async('key'));
    await until(() => loads[0].cancellable.is_cancelled());
    loads[0].resolve(box);
    await settle();
    same(cache.size, 0);
});

test("a script hears of a timeout's cancellation on its own thread", async () => {
    let heard = 0;
    const cache = cacheWith((_key, cancellable) => new Promise(resolve => {
        cancellable.connect(() => resolve(heard++ && null));
    }), {loadTimeout: GLib.TIME_SPAN_MILLISECOND});

    await fails(Gio.IOErrorEnum, TIMED_OUT, cache.load_async('key'));
    await until(() => heard === 1);
});

test("a remembered failure is the loader's own exception, until an invalidation", async () => {
    const gerror = new Gio.IOErrorEnum({code: NOT_FOUND, message: 'gone'});

    for (const thrown of [new RangeError('corrupt'), gerror, 'text', undefined]) {
        const cache = cacheWith(() => Promise.reject(thrown), remembering);

        same(await rejectionOf(cache.load_async('key')), thrown);
        await collect();
        cache.set_loader(() => box);
        same(await rejectionOf(cache.load_async('key')), thrown);
        same(await rejectionOf(new Cache(cache.native).load_async('key')), thrown);
        same(thrownBy(() => cache.lookup_or_load('key', () => box)), thrown);
        same([cache.size, cache.get_statistics().loads], [0, 1]);
        cache.delete('key');
        same(await cache.load_async('key'), box);
    }
});

test('keys that fail with equal GErrors each get their own', async () => {
    const keys = [1, 0.5, 'text', 1n, box, [box, 2]];
    const cache = cacheWith(key => {
        throw Object.assign(new Gio.IOErrorEnum({code: NOT_FOUND, message: 'gone'}), {key});
    }, remembering);

    for (let round = 0; round < 2; round++) {
        const errors = await Promise.all(keys.map(key => rejectionOf(cache.load_async(key))));
        same(errors.map(error => error.key), keys);
        await settle();
    }
});

test('a loader that is collected before it answers gives up its turn', async () => {
    const cache = cacheWith(key => key === 1 ? new Promise(() => {}) : box, {maxRunningLoads: 1});
    const outcomes = Promise.all([rejectionOf(cache.load_async(1)), cache.load_async(2)]);

    await collect();
    const [error, value] = await outcomes;
    same([error.code, value], [Lapse.Error.NO_VALUE, box]);
});

test('the failure of a blocking load is remembered too', async () => {
    const cache = cacheWith(() => box, remembering);
    const thrown = thrownBy(() => cache.lookup_or_load(['a'], fail));

    await collect();
    same(thrownBy(() => cache.lookup_or_load(['a'], fail)), thrown);
    same(await rejectionOf(cache.load_async(['a'])), thrown);
});

test('a failure is forgotten at its age', async () => {
    const cache = new Cache({maxFailureAge: GLib.TIME_SPAN_MILLISECOND});
    const attempt = () => thrownBy(() => cache.lookup_or_load(1, fail));
    const first = attempt();

    await until(() => attempt() !== first);
    check(attempt() instanceof RangeError);
});

test('exceptions are kept for as many failures as the cache remembers, and no more', async () => {
    const alive = new Lapse.WeakSet();
    const cache = cacheWith(key => {
        const thrown = makeObject(key);
        alive.insert(thrown);
        throw thrown;
    }, remembering);
    const failAll = keys => Promise.all(
        keys.map(async key => same((await rejectionOf(cache.load_async(key))).name, key)));
    const keys = Array.from({length: 6000}, (_item, key) => key);

    await failAll(keys);
    await collect();
    check(alive.get_size() <= 4096);
    await failAll(keys.slice(-4096));
    same(cache.get_statistics().loads, keys.length);
});

test('a key that keeps failing does not crowd out the exception of another', () => {
    const cache = new Cache(remembering);
    const attempt = key => thrownBy(() => cache.lookup_or_load(key, fail));
    const thrown = attempt('once');

    for (let round = 0; round < 4200; round++) {
        attempt('often');
        cache.delete('often');
    }
    same(attempt('once'), thrown);
});

test('a remembered exception that refers to its cache is collected with it', async () => {
    let reference;

    apart(() => {
        const cache = cacheWith(() => Promise.reject({cache}), remembering);
        reference = new Lapse.WeakReference({referent: cache.native});
        cache.load_async(1).catch(() => {});
    });
    await collect();
    same(reference.get(), null);
});

test('refreshes share a load, and the old value stays if that fails', async () => {
    const {cache, loads} = manualCache();
    const fresh = new Box('fresh');

    cache.set([1n], box).refresh([1n]);
    cache.refresh([1n]);
    await settle();
    same([loads.map(load => load.key), await cache.load_async([1n])], [[[1n]], box]);
    loads[0].reject(new Error('broken'));
    await settle();
    same(cache.get([1n]), box);

    cache.refresh([1n]);
    await settle();
    loads[1].resolve(fresh);
    await settle();
    same(cache.get([1n]), fresh);
    throws(TypeError, /key must be/, () => cache.refresh({}));
});

test('a hit on an old entry refreshes it', async () => {
    const fresh = new Box('fresh');
    const cache = cacheWith(() => fresh, {refreshAge: GLib.TIME_SPAN_MILLISECOND}).set(1, box);

    same(cache.get(1), box);
    await until(() => cache.get(1) === fresh);
});

test('a refresh that a hit starts may load other keys', async () => {
    let version = 0;
    const other = cacheWith(key => new Box(key));
    const cache = cacheWith(() => other.load_async(++version), {refreshAge: 1, maxRetainedCost: 1});

    while ((await cache.load_async('key')).value < 10)
        await settle();
    check(other.get_statistics().loads >= 10);
});

test('a look that is no use refreshes nothing', async () => {
    const {cache, loads} = manualCache({refreshAge: 1});

    cache.set(1, box);
    await collect();
    same([cache.has(1), cache.contains_value(box), [...cache]], [true, true, [[1, box]]]);
    await settle();
    same(loads.length, 0);
});

test('an age function runs once for each value, however that is stored', async () => {
    const cache = cacheWith(key => new Box(key), {maxRetainedCost: 10});
    const asked = [];

    cache.set_age_func(({value}) => asked.push(value) && value);
    cache.set('lasting', new Box(0)).set('over', new Box(-1));
    cache.insert_with_cost('brief', new Box(1000), 2);
    await cache.load_async(2000);
    await until(() => cache.size === 1);
    same([[...cache.keys()], asked], [['lasting'], [0, -1, 1000, 2000]]);

    throws(TypeError, /age must be an integer/, () => cache.set('bad', new Box('soon')));
    throws(TypeError, /age function/, () => cache.set_age_func(5));
    check(await rejectionOf(cache.load_async('soon')) instanceof TypeError);
    cache.set_age_func(null);
    same(cache.set('plain', box).size, 2);
});

test('a trim leaves the least retained cost', () => {
    const cache = new Cache({maxRetainedCost: 10, minRetainedCost: 3});

    for (let key = 0; key < 10; key++)
        cache.set(key, makeObject());
    Lapse.trim_memory(Lapse.Pressure.CRITICAL);
    same(cache.get_statistics().retained_cost, 3);
});

test('cost_in_bytes sees into boxes', () => {
    const contents = ['é'.repeat(500), new GLib.Bytes(new Uint8Array(1000)), new Uint8Array(1000),
        new Float64Array(125), new ArrayBuffer(1000), new Box(new Uint8Array(1000))];

    for (const func of [costInBytes, Lapse.cost_in_bytes]) {
        const cache = new Cache({maxRetainedCost: 1 << 20});

        cache.set_cost_func(func);
        contents.forEach((content, key) => cache.set(key, new Box(content)));
        same(cache.get_statistics().retained_cost, 1000 * contents.length);
    }

    const bare = new Lapse.Cache({maxRetainedCost: 100});
    bare.set_cost_func(value => Lapse.cost_in_bytes(value));
    bare.insert(1, box);
    same(bare.get_statistics().retained_cost, 'value'.length);
});

test('a thread loader is refused, and the loader stays', async () => {
    const cache = cacheWith(() => box);

    throws(TypeError, /worker thread.*set_loader/, () => cache.set_thread_loader(() => null));
    same(await cache.load_async(1), box);
});

test('the settings are checked', () => {
    for (const name of ['maxRunningLoads', 'loadTimeout', 'maxFailureAge', 'refreshAge',
        'minRetainedCost']) {
        const cache = new Cache({[name]: 5});

        throws(RangeError, /must be from 0/, () => (cache[name] = -1));
        throws(TypeError, /must be an integer/, () => (cache[name] = 0.5));
        same(cache[name], 5);
    }
});

await run();
