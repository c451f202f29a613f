// SPDX-License-Identifier: LGPL-2.1-or-later
// Keys and values come back as they went in.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {apart, check, collect, makeObject, run, same, test, throws} from './harness.js';

const {Box, Cache, ConcurrentCache, SoftHashMap, WeakHashMap} = await import(imports.lapse1.uri);

const value = makeObject();
const primitives = ['', 'text', '1', 'é😀', 'a\0b', 'a\0c', '\ud800', 0, 1, -1, 0.5, 2 ** 31,
    2 ** 53, -(2 ** 63), 2 ** 64, 1e300, Infinity, NaN, 0n, 1n, 2n ** 53n + 1n, -(2n ** 100n)];
const values = [...primitives, -0, true, false, null, undefined, Symbol('symbol'), {}, [], () => {},
    class {}, new Map(), new Uint8Array(2), Object.create(null), Object.freeze({}), value,
    new Box([]), new GLib.Bytes([1]), new GLib.Variant('i', 1), GLib.DateTime.new_now_utc(),
    new Error('error'), GObject.TYPE_STRING];

for (const Class of [Cache, SoftHashMap]) {
    test(`${Class.name} gives primitive keys back, and keeps them apart`, () => {
        const map = new Class();

        primitives.forEach(key => map.set(key, value));
        same([...map.keys()], primitives);
        same([...map].map(([key]) => key), primitives);
        check(primitives.every(key => map.get(key) === value));
        same(map.remove_if(key => typeof key === 'bigint'), 4);
    });
}

test('a number is one key however it was computed', () => {
    const cache = new Cache().set(2, value).set(0, value);

    check(cache.has(new Float64Array([2])[0]) && cache.has(0.5 * 4) && cache.has(-0));
});

test('bytes and variants are keys by content, and keep their types', () => {
    const lookalike = new GLib.Variant('(sv)', ['lapse-js:bigint', new GLib.Variant('s', '1')]);
    const makeKeys = () => [Uint8Array.of(0, 1), new Uint8Array(), new GLib.Bytes([0, 1]),
        new GLib.Variant('ay', [0, 1]), lookalike, 1n];
    const cache = new Cache();

    [...makeKeys(), ...makeKeys()].forEach(key => cache.set(key, value));
    const keys = [...cache.keys()];
    same(keys.map(key => key.constructor), makeKeys().map(key => key.constructor));
    same([[...keys[0]], [...keys[1]], [...keys[2].toArray()]], [[0, 1], [], [0, 1]]);
    check(keys[3].equal(makeKeys()[3]) && keys[4].equal(lookalike));
    check(cache.has(Uint8Array.of(9, 0, 1).subarray(1)));
});

test('a Uint8Array key is copied both ways', () => {
    const key = Uint8Array.of(1);
    const cache = new Cache().set(key, value);

    key[0] = 2;
    cache.keys().next().value[0] = 3;
    check(cache.has(Uint8Array.of(1)));
});

test('an object key keeps its properties', async () => {
    const cache = new Cache();

    apart(() => cache.set(makeObject('named'), value));
    await collect();
    same(cache.keys().next().value.name, 'named');
});

test('other keys are refused', () => {
    for (const key of [undefined, null, true, Symbol('key'), {}, () => {}, new Uint16Array()])
        throws(TypeError, /key must be a string, a number/, () => new Cache().set(key, value));
});

test('a container with a key type takes only that, as C would see it', () => {
    const numbers = new Cache({keyType: GObject.TYPE_INT64}).set(5n, value);
    const bytes = new Cache({keyType: GLib.Bytes}).set(Uint8Array.of(1), value);
    const files = new Cache({keyType: Gio.File}).set(Gio.File.new_for_path('/a'), value);
    const strings = new Cache({keyType: String});

    same([[...numbers.keys()], numbers.native.lookup(5)], [[5], value]);
    check(bytes.has(new GLib.Bytes([1])) && files.has(Gio.File.new_for_path('/a')));
    check(new Cache({keyType: Number}).set(0.5, value).has(0.5));
    throws(TypeError, /integer, not 0.5/, () => numbers.get(0.5));
    throws(TypeError, /integer, not string/, () => numbers.get('5'));
    throws(RangeError, /from/, () => numbers.get(2n ** 53n));
    throws(RangeError, /from 0/, () => new Cache({keyType: GObject.TYPE_UINT}).get(-1));
    throws(TypeError, /GFile, not/, () => files.get(value));
    throws(TypeError, /GFile, not/, () => files.get(null));
    throws(TypeError, /not number/, () => strings.get(1));
    throws(TypeError, /not String/, () => strings.get(Object('text')));
    throws(TypeError, /NUL/, () => strings.get('a\0b'));
});

test('a container with a value type takes only that', () => {
    const date = GLib.DateTime.new_now_utc();
    const dates = new WeakHashMap({valueType: GLib.DateTime}).set(value, date);
    const flags = new WeakHashMap({valueType: Boolean}).set(value, false);

    check(dates.get(value).equal(date));
    same(flags.get(value), false);
    throws(TypeError, /GDateTime, not Object/, () => dates.set(value, {}));
    throws(TypeError, /gboolean, not number/, () => flags.set(value, 1));
});

for (const Class of [WeakHashMap, ConcurrentCache]) {
    test(`${Class.name} gives any value back`, async () => {
        const map = new Class();
        const keys = values.map((_value, index) => index > 0 ? makeObject() : null);

        keys.forEach((key, index) => map.set(key, values[index]));
        await collect();
        same(keys.map(key => map.get(key)), values);
        same([...map.values()], values);
        same([...map], keys.map((key, index) => [key, values[index]]));
        check(values.every(each => map.contains_value(each)) && !map.contains_value({}));
        same(`${map}`.at(-1), '}');
    });
}

test('a box that only C holds gives any value back', async () => {
    const store = new Gio.ListStore();

    apart(() => values.forEach(each => store.append(new Box(each))));
    await collect();
    same(values.map((_value, index) => store.get_item(index).value), values);
    check(store.get_item(0) instanceof Box && !(value instanceof Box));
});

test('boxes are equal by content, or else by identity', () => {
    for (const each of values.filter(candidate => typeof candidate !== 'symbol'))
        check(new Box(each).equal(new Box(each)));
    check(new Box(new GLib.Bytes([1])).equal(new Box(new GLib.Bytes([1]))));
    check(!new Box([]).equal(new Box([])) && !new Box(null).equal(new Box(undefined)));
});

test('a box has a text form of bounded length', () => {
    const cyclic = [];
    cyclic.push(cyclic);
    const guarded = {
        get secret() {
            throw new Error('a getter was called');
        },
    };

    same([[1, [2n, 'x']], {a: null}, new Map(), guarded, 'a\0'].map(each => new Box(each).text),
        ['[1, [2, x]]', '{a: null}', '<Map>', '{secret: <Function>}', 'a\ufffd']);
    check(new Box(cyclic).text.length < 1000 && new Box(new Uint8Array(1e6)).text.length < 1000);
});

test('a box that its own value refers to is collected', async () => {
    let reference;

    apart(() => {
        const list = [];
        list.push(new Box(list));
        reference = Lapse.WeakReference.new(list[0], null);
    });
    await collect();
    same(reference.get(), null);
});

await run();
