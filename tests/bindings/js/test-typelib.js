// SPDX-License-Identifier: LGPL-2.1-or-later
// Every class through the bare typelib, without the module.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {
    apart, check, collect, fails, makeObject, run, same, settle, storeOnly, test, thrownBy,
} from './harness.js';

Gio._promisify(Lapse.Cache.prototype, 'load_async');
Gio._promisify(Lapse.ReferenceQueue.prototype, 'remove_async');

for (const name of [undefined, 'named']) {
    const kind = name === undefined ? 'an object' : 'an object with a property';

    test(`${kind} stays in every container while only a store holds it`, async () => {
        const cache = new Lapse.Cache();
        const soft = new Lapse.SoftHashMap({hardSize: 0, pool: new Lapse.SoftPool()});
        const map = new Lapse.WeakHashMap();
        const generations = new Lapse.ConcurrentCache({edenSize: 1});
        const set = new Lapse.WeakSet();
        const sizes = () => [cache, soft, map, generations, set].map(each => each.get_size());
        const store = storeOnly(object => {
            cache.insert('key', object);
            soft.insert('key', object);
            map.insert(object, 'value');
            generations.insert(object, 'value');
            generations.insert(makeObject(), 'takes over eden');
            set.insert(object);
        }, name);

        soft.pool.trim(Lapse.Pressure.CRITICAL);
        await collect();
        same(sizes(), [1, 1, 1, 2, 1]);
        apart(() => {
            same(cache.lookup('key'), store.get_item(0));
            same(cache.lookup('key').name, name);
            same(map.lookup(store.get_item(0)), 'value');
        });

        store.remove_all();
        await collect();
        same(sizes(), [0, 0, 0, 1, 0]);
        same(cache.lookup('key'), null);
    });
}

for (const Class of [Lapse.Cache, Lapse.SoftHashMap]) {
    test(`${Class.name} takes every kind of key`, () => {
        const map = new Class();
        const [a, b] = [Lapse.Box.new('a'), new Lapse.Box({value: 'b'})];
        const makeKeys = () => ['text', 7, 0.5, new GLib.Bytes([1]), new GLib.Variant('b', true),
            Gio.File.new_for_path('/cover')];

        for (const key of makeKeys())
            check(map.insert(key, a));
        for (const key of makeKeys())
            same(map.exchange(key, b), a);
        same(map.lookup(7n), b);
        same(map.lookup(Math.sqrt(49.0)), b);
        same(map.insert_if_absent('text', a), b);
        same(map.get_keys().slice(0, 3), ['text', 7, 0.5]);
        same(map.get_values(), Array(6).fill(b));
        same(map.get_entries()[0].get_key(), 'text');
        same(map.remove_if((key, value) => typeof key !== 'string' && value === b), 5);
        same(map.to_string(), '{text: b}');
        same(map.steal('text'), b);
        check(!map.contains('text') && !map.contains_value(b) && !map.remove('text'));
    });
}

for (const Class of [Lapse.WeakHashMap, Lapse.ConcurrentCache]) {
    test(`${Class.name} takes values of any type, and the null key`, () => {
        const map = new Class();
        const key = makeObject();

        check(map.insert(key, 'text') && map.insert(null, 2.5));
        same(map.exchange(key, key), 'text');
        same(map.insert_if_absent(null, 1), 2.5);
        same(map.get_keys(), [key, null]);
        same(map.get_values(), [key, 2.5]);
        check(map.contains_value(2.5));
        same([map.steal(key), map.lookup(key)], [key, null]);
    });

    test(`what ${Class.name} hands out is not leaked`, async () => {
        const map = new Class();
        let reference;

        apart(() => {
            const value = makeObject();
            reference = Lapse.WeakReference.new(value, null);
            same([map.insert_if_absent(null, value), map.lookup(null), map.exchange(null, value),
                ...map.get_values(), map.steal(null)], Array(5).fill(value));
        });
        await collect();
        same(reference.get(), null);
    });
}

test('a set interns equal boxes', () => {
    const set = new Lapse.WeakSet();
    const first = Lapse.Box.new('x');

    same([set.intern(first), set.intern(Lapse.Box.new('x'))], [first, first]);
    same(set.get_values(), [first]);
    same(set.remove_if(member => member.value === 'x'), 1);
});

test('snapshots keep nothing alive once they are gone', async () => {
    const cache = new Lapse.Cache();
    const references = [];

    apart(() => {
        const objects = [makeObject(), makeObject()];
        cache.insert(...objects);
        references.push(...objects.map(object => Lapse.WeakReference.new(object, null)));
        same([cache.get_keys(), cache.get_values()], objects.map(object => [object]));
        same(cache.get_keys_for_value(objects[1]), [objects[0]]);
        same(cache.get_entries()[0].get_value(), objects[1]);
        cache.remove_all();
    });
    await collect();
    same(references.map(reference => reference.get()), [null, null]);
});

for (const Base of [Lapse.WeakReference, Lapse.SoftReference, Lapse.PhantomReference]) {
    const Tagged = GObject.registerClass({GTypeName: `Tagged${Base.$gtype.name}`},
        class extends Base {
            constructor(referent, queue, tag) {
                super({referent, queue});
                this.tag = tag;
            }
        });

    test(`a subclass of ${Base.name} arrives with its fields`, async () => {
        const queue = new Lapse.ReferenceQueue();
        const holder = new Gio.ListStore();
        const store = storeOnly(object => holder.append(new Tagged(object, queue, 'tag')));

        await collect();
        check(holder.get_item(0).refers_to(store.get_item(0)));
        same(queue.poll(), null);

        store.remove_all();
        Lapse.trim_memory(Lapse.Pressure.CRITICAL);
        await collect();
        holder.remove_all();
        await collect();

        const reference = await queue.remove_async(null);
        check(reference instanceof Tagged);
        same([reference.tag, reference.get(), queue.get_length()], ['tag', null, 0]);
    });

    test(`a ${Base.name} that nobody holds is not delivered`, async () => {
        const queue = new Lapse.ReferenceQueue();
        const store = storeOnly(object => new Tagged(object, queue, 'dropped'));

        await collect();
        store.remove_all();
        await collect();
        same(queue.poll(), null);
    });
}

test('dispose delivers a weak reference once, and a phantom only at the end', async () => {
    const queue = new Lapse.ReferenceQueue();
    let weak, phantom;
    const store = storeOnly(object => {
        weak = Lapse.WeakReference.new(object, queue);
        phantom = Lapse.PhantomReference.new(object, queue);
        object.run_dispose();
    });

    await collect();
    same([queue.poll(), queue.poll()], [weak, null]);
    store.remove_all();
    await collect();
    same([queue.poll(), queue.poll()], [phantom, null]);
});

test('enqueue delivers once, clear does not, and remove times out', () => {
    const queue = new Lapse.ReferenceQueue();
    const object = makeObject();
    const [first, second] = [0, 1].map(() => Lapse.WeakReference.new(object, queue));

    same([first.get(), first.enqueue(), first.enqueue(), first.get()], [object, true, false, null]);
    second.clear();
    same(queue.remove(-1, null), first);
    check(thrownBy(() => queue.remove(0, null)).matches(Gio.IOErrorEnum,
        Gio.IOErrorEnum.TIMED_OUT));
});

for (const trackUse of [false, true]) {
    test(`a pool shares an object with GJS's toggle reference, track-use ${trackUse}`, async () => {
        const pool = new Lapse.SoftPool({trackUse});
        let reference;
        const store = storeOnly(referent => {
            reference = new Lapse.SoftReference({referent, pool, cost: 3});
        }, 'kept');
        const name = () => reference.get()?.name;

        // In use, it survives a trim, and the next get() holds it again.
        pool.trim(Lapse.Pressure.CRITICAL);
        await collect();
        same([pool.get_statistics().retained_cost, name()], [0, 'kept']);
        store.remove_all();
        await collect();
        same([pool.get_statistics().retained_cost, name()], [3, 'kept']);

        pool.max_retained_cost = 2;
        await collect();
        same(name(), undefined);
    });
}

test('GJS can take its toggle reference after the pool has taken one', async () => {
    const pool = new Lapse.SoftPool({trackUse: true});
    const reference = (() => new Lapse.SoftReference({referent: makeObject(), pool}))();

    await collect();
    apart(() => Object.assign(reference.get(), {name: 'late'}));
    await collect();
    apart(() => same(reference.get().name, 'late'));

    pool.trim(Lapse.Pressure.CRITICAL);
    await collect();
    same(reference.get(), null);
});

test('the monitor announces a trim later, on the main context', async () => {
    const Source = GObject.registerClass({Implements: [Gio.Initable, Gio.MemoryMonitor]},
        class Source extends GObject.Object {});
    const monitor = Lapse.MemoryMonitor.get_default();
    const source = new Source();
    const levels = [];
    const id = monitor.connect('pressure', (_monitor, level) => levels.push(level));

    monitor.follow(source);
    source.emit('low-memory-warning', Gio.MemoryMonitorWarningLevel.CRITICAL);
    same(levels, []);
    await settle();
    monitor.follow(null);
    monitor.disconnect(id);
    same(levels.at(-1), Lapse.Pressure.CRITICAL);
});

test('a blocking load runs once, and passes on its failures', () => {
    const cache = new Lapse.Cache();
    const value = makeObject();
    const load = (key, loader) => cache.lookup_or_load(key, loader, null);

    same([load('a', () => value), load('a', () => makeObject())], [value, value]);
    check(thrownBy(() => load('b', () => null)).matches(Lapse.Error, Lapse.Error.NO_VALUE));
    check(/broken/.test(thrownBy(() => load('b', () => {
        throw new Error('broken');
    })).message));
});

test('an asynchronous load serves all who wait', async () => {
    const cache = new Lapse.Cache();
    const requests = [];
    const value = makeObject();

    await fails(Lapse.Error, Lapse.Error.NO_LOADER, cache.load_async('key', null));
    cache.set_loader(request => requests.push(request));
    const loads = [cache.load_async('key', null), cache.load_async('key', null)];
    await settle();
    same(requests.map(request => request.get_key()), ['key']);
    requests[0].return_value(value);
    same(await Promise.all(loads), [value, value]);
});

// GJS corrupts its callbacks if the loader runs inside load_async().
test('an asynchronous load may need another, but not itself', async () => {
    const cache = new Lapse.Cache();
    const value = makeObject();
    const needs = {outer: 'inner', itself: 'itself'};

    cache.set_loader(request => {
        const needed = needs[request.get_key()];
        (needed ? cache.load_async(needed, null) : Promise.resolve(value))
            .then(loaded => request.return_value(loaded), error => request.return_error(error));
    });
    same([await cache.load_async('outer', null), cache.get_size()], [value, 2]);
    await fails(Lapse.Error, Lapse.Error.DEADLOCK, cache.load_async('itself', null));
});

test('a request that is collected unanswered fails its load', async () => {
    const cache = new Lapse.Cache();

    cache.set_loader(() => {});
    await Promise.all([
        fails(Lapse.Error, Lapse.Error.NO_VALUE, cache.load_async('key', null)), collect()]);
});

await run();
