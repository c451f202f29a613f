// SPDX-License-Identifier: LGPL-2.1-or-later
// Ends with live containers, running loads, pending signals and cleaners, and waiting queues.

import GLib from 'gi://GLib';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';

const {Box, Cache, ConcurrentCache, ReferenceQueue, SoftHashMap, WeakHashMap, WeakSet} =
    await import(imports.lapse1.uri);

const box = new Box([]);
const queue = new ReferenceQueue();
const cache = new Cache({maxRetainedCost: 10, maxAge: GLib.TIME_SPAN_HOUR});
const never = new Promise(() => {});

cache.set_loader(() => never);
cache.set_cost_func(() => 1);
cache.connect('removed', () => {});
cache.set(box, new Box({})).set('replaced', box).set('replaced', box);
cache.load_async('running').catch(() => {});

new Lapse.Cleaner().register(box, () => {});
queue.create_source(() => GLib.SOURCE_CONTINUE).attach(null);
queue.remove_async();
Lapse.MemoryMonitor.get_default().connect('pressure', () => {});

globalThis.kept = [
    cache,
    new SoftHashMap({hardSize: 0}).set('key', new Box({})),
    new WeakHashMap().set(box, {box}),
    new ConcurrentCache().set(box, {}),
    new WeakSet().add(box),
    Lapse.WeakReference.new(box, queue),
    Lapse.PhantomReference.new(box, queue),
    new Lapse.SoftReference({referent: box, queue, pool: new Lapse.SoftPool({trackUse: true})}),
];

print('ending');
if (System.programArgs[0] === 'exit')
    System.exit(3);
