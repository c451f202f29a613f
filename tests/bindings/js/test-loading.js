// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads through the module.

import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {
    apart, check, collect, deferred, fails, rejectionOf, run, same, settle, test, thrownBy, throws,
} from './harness.js';
import {cacheWith, manualCache} from './loaders.js';

const {Box, Cache} = await import(imports.lapse1.uri);

const {DEADLOCK, NO_LOADER, NO_VALUE} = Lapse.Error;
const box = new Box('value');

test('a loader is a plain or an async function, and gets the key as it was given', async () => {
    for (const loader of [key => new Box(key), async key => new Box(await key)]) {
        const cache = cacheWith(loader);
        const loaded = await cache.load_async(1n);
        same([loaded.value, cache.get(1n), await cache.load_async(1n)], [1n, loaded, loaded]);
    }
});

test('100 callers share one load', async () => {
    const {cache, loads} = manualCache();
    const waiting = Array.from({length: 100}, () => cache.load_async('key'));

    await collect();
    loads[0].resolve(box);
    same(await Promise.all(waiting), Array(100).fill(box));
    same([loads.length, cache.get_statistics().loads], [1, 1]);
});

test('whatever is thrown reaches every waiter, and is not remembered', async () => {
    for (const thrown of [new RangeError('a\0b'), 'text', undefined, null, {code: 1}]) {
        const {cache, loads} = manualCache();
        const waiting = [0, 1, 2].map(() => rejectionOf(cache.load_async('key')));

        await settle();
        loads[0].reject(thrown);
        same(await Promise.all(waiting), Array(3).fill(thrown));

        cache.set_loader(() => {
            throw thrown;
        });
        same(await rejectionOf(cache.load_async('key')), thrown);
        cache.set_loader(() => box);
        same(await cache.load_async('key'), box);
    }
});

test('failures at one time are not mixed up', async () => {
    const cache = cacheWith(key => Promise.reject(key));

    same(await Promise.all([1, 2, 3].map(key => rejectionOf(cache.load_async(key)))), [1, 2, 3]);
});

test('a waiter outside the module gets a GError with the message', async () => {
    const cache = cacheWith(() => Promise.reject(new Error('broken')));
    const result = await new Promise(resolve =>
        cache.native.load_async('key', null, (_cache, given) => resolve(given)));

    same(thrownBy(() => cache.native.load_finish(result)).message, 'broken');
});

test('a GError keeps its domain and code', async () => {
    const cache = cacheWith(path => Gio.File.new_for_path(path).read(null));

    await fails(Gio.IOErrorEnum, Gio.IOErrorEnum.NOT_DIRECTORY, cache.load_async('/dev/null/x'));
});

test('a thrown value is let go', async () => {
    let reference;
    const cache = cacheWith(() => {
        const thrown = new Box('thrown');
        reference = Lapse.WeakReference.new(thrown, null);
        return Promise.reject(thrown);
    });

    await cache.load_async('key').catch(() => {});
    await collect();
    same(reference.get(), null);
});

test('no value, a wrong value and no loader are errors at once', async () => {
    for (const loader of [() => {}, () => null, async () => {}])
        await fails(Lapse.Error, NO_VALUE, cacheWith(loader).load_async('key'));
    await fails(Lapse.Error, NO_LOADER, cacheWith(null).load_async('key'));

    const cache = cacheWith(() => 'text');
    check(/Box/.test((await rejectionOf(cache.load_async('key'))).message));
    check(await rejectionOf(cache.load_async({})) instanceof TypeError);
    check(await rejectionOf(cache.load_async('key', {})) instanceof TypeError);
    throws(TypeError, /function/, () => cache.set_loader('loader'));
});

test('a promise that is collected unsettled fails its load', async () => {
    const cache = cacheWith(() => new Promise(() => {}));

    await Promise.all([fails(Lapse.Error, NO_VALUE, cache.load_async('key')), collect()]);
});

test('a load outlives the last reference to its cache', async () => {
    const load = deferred();
    let waiting;

    apart(() => {
        waiting = cacheWith(() => load.promise).load_async('key');
    });
    await collect();
    load.resolve(box);
    same(await waiting, box);
});

test('a load is cancelled only when nobody waits', async () => {
    const {cache, loads} = manualCache();
    const cancellables = [0, 1, 2].map(() => new Gio.Cancellable());
    const [first, second, alone] = ['shared', 'shared', 'alone']
        .map((key, index) => cache.load_async(key, cancellables[index]));

    await settle();
    cancellables[0].cancel();
    cancellables[2].cancel();
    await Promise.all([first, alone, cache.load_async('late', cancellables[0])]
        .map(promise => fails(Gio.IOErrorEnum, Gio.IOErrorEnum.CANCELLED, promise)));
    same(loads.map(load => load.cancellable.is_cancelled()), [false, true]);

    loads.forEach(load => load.resolve(box));
    same([await second, [...cache.keys()]], [box, ['shared']]);
});

test('invalidation beats a running load', async () => {
    const other = new Box('other');

    for (const invalidate of [cache => cache.delete('key'), cache => cache.clear(),
        cache => cache.remove_if(() => false), cache => cache.remove_value(box),
        cache => cache.set('key', other)]) {
        const {cache, loads} = manualCache();
        const waiting = cache.load_async('key');

        await settle();
        invalidate(cache);
        loads[0].resolve(box);
        same([await waiting, cache.contains_value(box)], [box, false]);
    }
});

test('a load may need another', async () => {
    const cache = cacheWith(async (key, cancellable) =>
        new Box(key === 0 ? 1 : key * (await cache.load_async(key - 1, cancellable)).value));

    same((await cache.load_async(5)).value, 120);
});

test('a cycle of loads rejects', async () => {
    const direct = cacheWith(key => direct.load_async(key));
    const mutual = cacheWith(key => mutual.load_async(1 - key));
    const late = cacheWith(async (key, cancellable) => {
        await settle();
        return late.load_async(1 - key, cancellable);
    });

    await Promise.all([direct.load_async(0), mutual.load_async(0), late.load_async(0),
        late.load_async(1)].map(promise => fails(Lapse.Error, DEADLOCK, promise)));
});

test('a loaded value gets its cost, and a bad cost fails the load', async () => {
    const cache = cacheWith(key => new Box(key));

    cache.maxRetainedCost = 10;
    cache.set_cost_func(loaded => loaded.value);
    await cache.load_async(4);
    check(await rejectionOf(cache.load_async(-1)) instanceof RangeError);
    same(cache.get_statistics().retained_cost, 4);
});

test('a blocking load runs once, and throws what its loader does', () => {
    const cache = new Cache();
    const failure = new Error('broken');
    const loaded = cache.lookup_or_load(1n, (key, cancellable) => new Box([key, cancellable]));

    check(loaded.value[0] === 1n && loaded.value[1] instanceof Gio.Cancellable);
    same(cache.lookup_or_load(1n, () => box), loaded);
    same(thrownBy(() => cache.lookup_or_load('key', () => {
        throw failure;
    })), failure);
    check(thrownBy(() => cache.lookup_or_load('key', () => {})).matches(Lapse.Error, NO_VALUE));
    throws(TypeError, /load_async/, () => cache.lookup_or_load('key', async () => box));
    throws(TypeError, /Box/, () => cache.lookup_or_load('key', () => 1));
    same(cache.size, 1);
});

test('a blocking load may need others', () => {
    const cache = new Cache({maxRetainedCost: 100});
    const keys = [];
    const load = key => cache.lookup_or_load(key, () => {
        keys.push(key);
        return new Box(key < 2 ? key : load(key - 1).value + load(key - 2).value);
    });
    const nested = (...rest) =>
        thrownBy(() => cache.lookup_or_load('outer', () => cache.lookup_or_load('inner', ...rest)));
    const cancelled = new Gio.Cancellable();

    cancelled.cancel();
    same([load(5).value, keys, cache.size], [5, [5, 4, 3, 2, 1, 0], 6]);
    check(nested(() => null).matches(Lapse.Error, NO_VALUE));
    check(nested(() => box, cancelled).matches(Gio.IOErrorEnum, Gio.IOErrorEnum.CANCELLED));
});

test('a blocking load that could never end throws', async () => {
    const {cache, loads} = manualCache();
    const load = key => cache.lookup_or_load(key, load);
    const waiting = cache.load_async('running');

    await settle();
    check(thrownBy(() => load('itself')).matches(Lapse.Error, DEADLOCK));
    check(thrownBy(() => load('running')).matches(Lapse.Error, DEADLOCK));
    loads[0].resolve(box);
    same(await waiting, box);
});

await run();
