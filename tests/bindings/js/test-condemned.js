// SPDX-License-Identifier: LGPL-2.1-or-later
// What a collection has condemned is handed to nobody. All of this is on the bare typelib.

import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';
import Worker from 'gi://Worker?version=1';

import {apart, check, makeObject, run, same, test} from './harness.js';

const COUNT = 30;
const range = Array.from({length: COUNT}, (_item, index) => index);

const Subclass = GObject.registerClass(class Subclass extends Lapse.WeakReference {});

function drain(queue) {
    return Array.from({length: queue.get_length()}, () => queue.poll());
}

for (const Class of [Lapse.WeakReference, Lapse.PhantomReference, Subclass]) {
    for (const kind of ['named', 'plain']) {
        test(`a ${kind} ${Class.name} that dies with its referent is lost`, () => {
            const queue = new Lapse.ReferenceQueue();

            apart(() => range.forEach(name => {
                const reference = new Class({referent: makeObject(name), queue});
                if (kind === 'named')
                    reference.name = name;
            }));
            System.gc();
            same(queue.get_length(), 0);
        });
    }

    test(`a ${Class.name} that is held arrives whole with the collection, and stays`, () => {
        const queue = new Lapse.ReferenceQueue();
        const held = [];

        apart(() => range.forEach(name => held.push(
            Object.assign(new Class({referent: makeObject(name), queue}), {name}))));
        System.gc();
        held.length = 0;
        System.gc();
        same(drain(queue).map(({name}) => name).sort((a, b) => a - b), range);
    });
}

/** A third of the objects is garbage, a third is held by C, and a third only by the script. */
function searchDuringCollection(way, onAThread) {
    const cache = Lapse.Cache.new(GObject.TYPE_UINT);
    const references = new Gio.ListStore();
    const heldByC = new Gio.ListStore();
    const heldByScript = [];
    const found = new Gio.ListStore();

    apart(() => range.forEach(name => {
        const object = makeObject(name);

        cache.insert(name, object);
        references.append(new Lapse.WeakReference({referent: object}));
        if (name % 3 === 1)
            heldByC.append(object);
        if (name % 3 === 2)
            heldByScript.push(object);
        if (name === 0) {
            Worker.search_in_finalizer(object, way === 'reference' ? references : cache,
                way === 'snapshot' ? 0 : COUNT, onAThread, found);
        }
    }));
    System.gc();
    Worker.join_searches();

    check(heldByScript.every(object => references.get_item(object.name).get() === object));
    same(cache.get_size(), heldByC.get_n_items() + heldByScript.length);
    return [...found].map(({name}) => name);
}

for (const way of ['lookup', 'snapshot', 'reference']) {
    test(`a finalizer's ${way} finds only what C holds`, () => {
        same(searchDuringCollection(way, false), range.filter(name => name % 3 === 1));
    });

    test(`another thread's ${way} finds what survives the collection`, () => {
        same(searchDuringCollection(way, true), range.filter(name => name % 3 !== 0));
    });
}

await run();
