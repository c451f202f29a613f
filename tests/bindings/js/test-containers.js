// SPDX-License-Identifier: LGPL-2.1-or-later
// The module's containers, as Maps and Sets.

import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';

import {
    apart, check, collect, makeObject, run, same, settle, storeOnly, test, thrownBy, throws,
} from './harness.js';

const {Box, Cache, ConcurrentCache, SoftHashMap, WeakHashMap, WeakSet} =
    await import(imports.lapse1.uri);

// Boxes serve as both keys and values in every map.
const boxes = ['a', 'b', 'c', 'x', 'y', 'z'].map(text => new Box(text));
const [a, b, c, x, y, z] = boxes;

for (const Class of [Cache, SoftHashMap, WeakHashMap, ConcurrentCache]) {
    test(`${Class.name} behaves as a Map`, () => {
        const map = new Class();
        const visits = [];

        same(map.set(b, x).set(a, z).set(a, y), map);
        same([map.size, map.get(a), map.get(c), map.has(b), map.has(c)],
            [2, y, undefined, true, false]);
        same([[...map.keys()], [...map.values()]], [[b, a], [x, y]]);
        same([[...map.entries()], [...map], [...new Map(map)]], Array(3).fill([[b, x], [a, y]]));
        same(map.keys().next().value, b);
        map.forEach(function (...parameters) {
            this.push(parameters);
        }, visits);
        same(visits, [[x, b, map], [y, a, map]]);
        same([`${map}`, map.native.to_string()], Array(2).fill('{a: y, b: x}'));
        same(Object.prototype.toString.call(map), `[object ${Class.name}]`);
        same([map.delete(a), map.delete(a), map.size], [true, false, 1]);
        map.clear();
        same([map.size, `${map}`], [0, '{}']);
    });

    test(`${Class.name} has the library's other operations`, () => {
        const map = new Class();

        same([map.exchange(a, x), map.exchange(a, y)], [undefined, x]);
        same([map.insert_if_absent(a, z), map.insert_if_absent(b, z)], [y, z]);
        same([map.contains_value(z), map.contains_value(x)], [true, false]);
        same([map.steal(b), map.steal(b)], [z, undefined]);
        map.insert_all(new Map([[b, x], [c, x]]));
        same(map.remove_if((key, value) => value === x && key), 2);
        same([...map], [[a, y]]);
    });

    test(`${Class.name} changes nothing on bad input`, () => {
        const map = new Class().set(a, x).set(c, x);
        const failure = new Error('from the predicate');

        for (const method of ['get', 'has', 'delete', 'steal', 'set', 'exchange'])
            throws(TypeError, /key must be .* not Object/, () => map[method]({}, x));
        throws(TypeError, /not undefined/, () => map.insert_all([[b, y], [undefined, y]]));
        throws(TypeError, /function/, () => map.remove_if(null));
        throws(TypeError, /function/, () => map.forEach());
        same(thrownBy(() => map.remove_if(key => {
            if (key === c)
                throw failure;
            return map.remove_if(() => false) === 0;
        })), failure);
        same([...map], [[a, x], [c, x]]);
    });

    test(`${Class.name} compares files by content, unless asked not to`, () => {
        const file = Gio.File.new_for_path('/cover');
        const lookUp = map => map.set(file, x).get(Gio.File.new_for_path('/cover'));

        same([lookUp(new Class()), lookUp(new Class({identity: true}))], [x, undefined]);
    });

    test(`${Class.name} wraps a container from elsewhere`, () => {
        const native = new Lapse[Class.name]();

        native.insert(a, x);
        same([new Class(native).native, new Class(native).get(a)], [native, x]);
        throws(TypeError, /properties or a Lapse/, () => new Class(new Lapse.WeakSet()));
        throws(TypeError, /properties or a Lapse/, () => new Class([[a, x]]));
    });
}

test('WeakSet behaves as a Set', () => {
    const set = new WeakSet();
    const visits = [];

    same(set.add(b).add(a).add(new Box('a')), set);
    same([set.size, set.has(a), set.has(c), `${set}`], [2, true, false, '{a, b}']);
    same([[...set], [...set.keys()], [...set.values()]], Array(3).fill([b, a]));
    same([...set.entries()], [[b, b], [a, a]]);
    set.forEach((...parameters) => visits.push(parameters));
    same(visits, [[b, b, set], [a, a, set]]);
    same([set.intern(new Box('a')), set.lookup(new Box('b')), set.lookup(c)], [a, b, undefined]);
    throws(TypeError, /Box/, () => set.insert_all([c, 'text']));
    throws(TypeError, /not null/, () => set.has(null));
    same([set.delete(a), set.delete(a), set.size], [true, false, 1]);
    set.insert_all(boxes);
    same(set.remove_if(member => member.value > 'c'), 3);
    set.clear();
    same(set.size, 0);
});

test('an object stays while only a store holds it', async () => {
    const [cache, map, set] = [new Cache(), new WeakHashMap(), new WeakSet()];
    const store = storeOnly(object => {
        cache.set('key', object);
        map.set(object, ['value']);
        set.add(object);
    }, 'named');

    await collect();
    apart(() => same([cache.get('key').name, map.get(store.get_item(0)), [...set]],
        ['named', ['value'], [store.get_item(0)]]));
    store.remove_all();
    await collect();
    same([cache, map, set].map(each => [each.size, [...each], `${each}`]),
        Array(3).fill([0, [], '{}']));
});

test("an old value's death spares its successor", async () => {
    const cache = new Cache();

    apart(() => cache.set('key', makeObject()).set('key', x));
    await collect();
    same(cache.get('key'), x);
});

test('an entry goes with the first of two equal keys', async () => {
    const map = new WeakHashMap();

    apart(() => map.set(new Box('a'), 1).set(a, 2));
    same(map.get(a), 2);
    await collect();
    same(map.size, 0);
});

test('a value that owns its key stays until it is removed', async () => {
    const map = new WeakHashMap();
    const set = new WeakSet();

    storeOnly(key => map.set(key, {key}) && set.add(key));
    await collect();
    same([map.size, set.size], [1, 1]);
    map.clear();
    await collect();
    same(set.size, 0);
});

test('deaths and changes do not disturb an iteration', () => {
    const cache = new Cache();
    const store = new Gio.ListStore();
    const seen = [];

    for (let key = 0; key < 4; key++) {
        store.append(makeObject());
        cache.set(key, key % 2 ? store.get_item(key) : x);
    }
    for (const key of cache.keys()) {
        store.remove_all();
        System.gc();
        cache.set(key + 10, y);
        seen.push(key);
    }
    same(seen, [0, 1, 2, 3]);
    same([...cache.keys()], [0, 2, 10, 11, 12, 13]);
});

test('Cache is searched by value too', () => {
    const cache = new Cache().set(1n, x).set('b', x).set('c', y);

    same(cache.get_keys_for_value(x), [1n, 'b']);
    same([cache.rekey(1n, 2n), cache.rekey(1n, 3n), cache.get(2n)], [true, false, x]);
    same([cache.remove_value(x), [...cache.keys()]], [2, ['c']]);
    throws(TypeError, /not string: put it in a Box/, () => cache.set('d', 'text'));
    throws(TypeError, /not null/, () => cache.remove_value(null));
    cache.stop();
    same(cache.get('c'), y);
});

test('Cache retains values within a budget that can change', async () => {
    const cache = new Cache({max_retained_cost: 10});
    const changes = [];
    const id = cache.connect('notify::max-retained-cost', sender => changes.push(sender));

    cache.set_cost_func(box => box.value.length);
    apart(() => cache.set('small', new Box([1, 2, 3])).set('oversized', new Box(Array(11))));
    apart(() => cache.insert_with_cost('given', new Box([]), 4));
    await collect();
    same([[...cache.keys()], cache.get_statistics().retained_cost], [['small', 'given'], 7]);

    cache.maxRetainedCost = 0;
    await collect();
    same([cache.size, cache.max_retained_cost, changes], [0, 0, [cache]]);
    cache.disconnect(id);
    cache.maxRetainedCost = 1;
    same(changes.length, 1);
});

for (const Class of [Cache, SoftHashMap]) {
    test(`a bad cost reaches the caller of ${Class.name}, and stores nothing`, () => {
        const map = new Class();

        map.set_cost_func(() => -1);
        throws(RangeError, /cost/, () => map.set('key', x));
        map.set_cost_func(value => value.missing.length);
        throws(TypeError, /missing/, () => map.insert_if_absent('key', x));
        throws(TypeError, /cost must be an integer/, () => map.insert_with_cost('key', x, '1'));
        same(map.size, 0);
        map.set_cost_func(null);
        same(map.set('key', x).size, 1);
    });
}

test('the removed signal gives each cause', async () => {
    const cache = new Cache();
    const events = [];

    cache.connect('removed', (_cache, key, cause) => events.push([key, cause]));
    cache.set('key', x).set('key', y).delete('key');
    await settle();
    cache.maxAge = 1;
    await new Promise(resolve => {
        cache.connect('removed', resolve);
        cache.set(2n, x);
    });
    const {EXPIRED, REMOVED, REPLACED} = Lapse.RemovalCause;
    same(events, [['key', REPLACED], ['key', REMOVED], [2n, EXPIRED]]);
});

test('SoftHashMap keeps only its hard entries through a trim', async () => {
    const map = new SoftHashMap({hardSize: 2});

    apart(() => [1, 2, 3, 4].forEach(number => map.set(number, new Box([number]))));
    await collect();
    same(map.size, 4);
    Lapse.trim_memory(Lapse.Pressure.CRITICAL);
    await collect();
    same(`${map}`, '{3: [3], 4: [4]}');
});

test('ConcurrentCache lets an unheld key die once eden is full', async () => {
    const cache = new ConcurrentCache({edenSize: 2});

    apart(() => cache.set(new Box('unheld'), [1]).set(a, [2]));
    await collect();
    same(cache.size, 2);
    cache.set(b, [3]);
    await collect();
    same([`${cache}`, cache.get_statistics().entries], ['{a: [2], b: [3]}', 2]);
});

test('properties take every spelling', () => {
    for (const name of ['max-retained-cost', 'max_retained_cost', 'maxRetainedCost'])
        same([new Cache({[name]: 5}).native.max_retained_cost, new Cache()[name]], [5, 0]);
});

test('bad properties are refused', () => {
    throws(TypeError, /no property size/, () => new Cache({size: 1}));
    throws(RangeError, /max-age/, () => new Cache({maxAge: -1}));
    throws(RangeError, /hard-size/, () => new SoftHashMap({hardSize: 2 ** 32}));
    throws(TypeError, /max-idle/, () => Object.assign(new Cache(), {maxIdle: 'soon'}));
    throws(TypeError, /construction/, () => Object.assign(new Cache(), {identity: true}));
    throws(TypeError, /key type cannot be gboolean/, () => new Cache({keyType: Boolean}));
    throws(TypeError, /must be a GType/, () => new Cache({keyType: 'string'}));
    throws(TypeError, /cannot be GBoxed/, () => new WeakHashMap({valueType: GObject.TYPE_BOXED}));
});

test('a wrapper can be subclassed', () => {
    class Covers extends Cache {
        constructor() {
            super({keyType: String});
        }
    }

    same([new Covers().set('key', x).get('key'), new Covers().keyType], [x, GObject.TYPE_STRING]);
});

test('a size is right straight after the collection', () => {
    const cache = new Cache();

    apart(() => cache.set('key', new Box([])));
    System.gc();
    check(cache.size === 0 && !cache.has('key'));
});

await run();
