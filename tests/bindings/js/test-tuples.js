// SPDX-License-Identifier: LGPL-2.1-or-later
// Arrays as keys.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {
    apart, check, collect, deferred, makeObject, run, same, settle, test, throws,
} from './harness.js';

const {Cache, SoftHashMap} = await import(imports.lapse1.uri);

const value = makeObject();
const file = path => Gio.File.new_for_path(path);
const nest = depth => depth > 1 ? [nest(depth - 1)] : [];

for (const Class of [Cache, SoftHashMap]) {
    test(`${Class.name} gives arrays back, and keeps them apart`, () => {
        const makeKeys = () => [[], [[]], [null], [null, null], 'a', ['a'], ['a', 'b'],
            [['a', 'b']], [['a'], 'b'], ['ab'], [''], [1], ['1'], [1n], ['a\0b', '\ud800'],
            [0.5, NaN, 2 ** 31, 2 ** 64, -Infinity], [value, [value, null]], nest(128)];
        const map = new Class();

        [...makeKeys(), ...makeKeys()].forEach(key => map.set(key, value));
        same([...map.keys()], makeKeys());
        same([...map].map(([key]) => key), makeKeys());
        check(makeKeys().every(key => map.get(key) === value));
        same(map.remove_if(key => key.length === 2), 5);
    });
}

test('parts compare as keys do', () => {
    const makeKey = () => [file('/a'), 96, Uint8Array.of(1), new GLib.Bytes([2]),
        new GLib.Variant('i', 3)];
    const cache = new Cache().set(makeKey(), value).set([makeObject()], value);

    check(cache.has(makeKey()) && !cache.has([makeObject()]));
    check(cache.set([2], value).has([new Float64Array([2])[0]]));
    same(cache.keys().next().value.map(part => part.constructor),
        makeKey().map(part => part.constructor));
});

test('an array is copied both ways, and its objects keep their properties', async () => {
    const cache = new Cache();

    apart(() => {
        const key = [makeObject('named'), [1]];
        cache.set(key, value);
        key[1].push(2);
        cache.keys().next().value.pop();
    });
    await collect();
    const [[object, inner]] = cache.keys();
    same([object.name, inner], ['named', [1]]);
});

test('an array with a bad part is refused', () => {
    const cache = new Cache();
    const cyclic = [];
    cyclic.push(cyclic);

    for (const key of [[undefined], Array(1), [true], [1, [{}]], [Symbol('part')]])
        throws(TypeError, /key must be a string, a number/, () => cache.set(key, value));
    for (const key of [cyclic, nest(129), [Lapse.Tuple.new([]), cyclic]])
        throws(RangeError, /nested/, () => cache.set(key, value));
    same(cache.size, 0);
});

test('a cache of tuples takes only arrays, and shares them with the typelib', () => {
    const cache = new Cache({keyType: Lapse.Tuple}).set(['a', 96, null], value);
    const tuple = Lapse.Tuple.new(['a', 96, null]);

    same([cache.native.lookup(tuple), cache.get(tuple)], [value, value]);
    same([tuple.get_length(), tuple.get_part(1), tuple.get_part(2)], [3, 96, null]);
    same([...new Cache().set([tuple], value).keys()], [[['a', 96, null]]]);
    check(cache.native.get_keys()[0].equal(tuple));
    throws(TypeError, /array or a Lapse.Tuple, not string/, () => cache.get('a'));
    throws(TypeError, /gchararray, not Array/, () => new Cache({keyType: String}).get(['a']));
});

test('loaders and handlers get arrays', async () => {
    const cache = new Cache();
    const seen = [];

    cache.set_loader(key => seen.push(key) && value);
    cache.connect('removed', (_cache, key) => seen.push(key));
    await Promise.all([cache.load_async(['a', [1n]]), cache.load_async(['a', [1n]])]);
    cache.lookup_or_load(['b'], key => seen.push(key) && value);
    cache.rekey(['b'], ['c']);
    cache.delete(['a', [1n]]);
    await settle();
    same([seen[0], seen[1], seen.at(-1)], [['a', [1n]], ['b'], ['a', [1n]]]);
    same(cache.get_keys_for_value(value), [['c']]);
});

test('remove_prefix() removes the keys that begin so, and beats only their loads', async () => {
    const cache = new Cache().set([file('/a'), 96], value).set([file('/a')], value)
        .set([file('/b'), 96], value).set(file('/a'), value);
    const answer = deferred();

    cache.set_loader(() => answer.promise);
    const loads = [cache.load_async([file('/a'), 48]), cache.load_async([file('/b'), 48])];
    same(cache.remove_prefix([file('/a')]), 2);
    answer.resolve(value);
    await Promise.all(loads);
    same([cache.has([file('/a'), 48]), cache.has([file('/b'), 48]), cache.size], [false, true, 3]);
    throws(TypeError, /array or a Lapse.Tuple/, () => cache.remove_prefix('a'));
});

await run();
