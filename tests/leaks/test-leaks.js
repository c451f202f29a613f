// SPDX-License-Identifier: LGPL-2.1-or-later
// The leak watcher beside GJS's collector.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {apart, check, makeObject, rejectionOf, run, same, test} from '../bindings/js/harness.js';

const {Cache, WeakHashMap, assertNoLeaks} = await import(imports.lapse1.uri);

/** Makes garbage that takes a collection for each store. */
function watchChain(watcher, length) {
    let held = makeObject('last');

    watcher.expect_death(held, 'chained');
    for (let link = 0; link < length; link++) {
        const store = new Gio.ListStore();

        store.append(held);
        held = store;
    }
}

function hintsOf(object) {
    const watcher = new Lapse.LeakWatcher();

    watcher.expect_death(object, null);
    return watcher.check()[0].hints;
}

test('check() takes no garbage for a leak', () => {
    const watcher = new Lapse.LeakWatcher();

    apart(() => watchChain(watcher, 10));
    same(watcher.check(), []);
});

test('the signal passes over garbage, and gives a survivor', async () => {
    // Any other would be garbage itself, since only its handler leads to this function.
    const watcher = Object.assign(Lapse.LeakWatcher.get_default(), {grace: 0});
    const survivor = new Gio.Cancellable();
    const first = new Promise(resolve => watcher.connect('leaked', (_self, leak) => resolve(leak)));

    apart(() => watchChain(watcher, 10));
    watcher.expect_death(survivor, 'survivor');
    survivor.run_dispose();

    const leak = await first;
    same([leak.typeName, leak.description, leak.disposed, leak.hints],
        ['GCancellable', 'survivor', true, []]);
    same(watcher.check().length, 1);
    check(survivor instanceof Gio.Cancellable);
});

test('the containers of the module are named', () => {
    const object = makeObject('held');
    const cache = new Cache({maxRetainedCost: 1});
    const map = new WeakHashMap();

    map.set(object, 'text holds nothing');
    same(hintsOf(object), []);

    map.set(object, {object});
    same(hintsOf(object),
        ['A LapseWeakHashMap has it as a weak key, whose value, a LapseBox, may hold it']);

    map.clear();
    cache.set('cover', object);
    same(hintsOf(object), ['A LapseCache holds it as a retained value, under the key "cover"']);
    same(cache.size, 1);
});

test('a dissection does not blame a handler that the collector sees through', () => {
    const store = new Gio.ListStore();
    const watcher = new Lapse.LeakWatcher();

    apart(() => {
        const job = new Gio.SimpleAction({name: 'job'});

        job.connect('activate', () => job.set_enabled(false));
        store.append(job);
        watcher.expect_death(job, null);
    });

    const [leak] = watcher.check();
    leak.dissect();
    same([leak.hints, store.get_n_items()], [[], 1]);
});

test('the assertion waits for what a promise lets go', async () => {
    const store = new Gio.ListStore();

    await assertNoLeaks(watcher => {
        store.append(makeObject('late'));
        watcher.expect_death(store.get_item(0), null);
        new Promise(resolve => setTimeout(resolve, 20)).then(() => store.remove_all());
    });
    same(store.get_n_items(), 0);
});

test('the assertion names the holder', async () => {
    const error = await rejectionOf(assertNoLeaks(async watcher => {
        const store = new Gio.ListStore();

        await null;
        store.append(Object.assign(makeObject(), {store}));
        watcher.grace = GLib.TIME_SPAN_MILLISECOND;
        watcher.expect_death(store, 'playlist');
    }));

    check(/^leaked\nGListStore \(playlist\) is still .*\n.* dispose releases/.test(error.message));
});

test('the assertion passes on errors', async () => {
    const thrown = new RangeError();

    same(await rejectionOf(assertNoLeaks(() => Promise.reject(thrown))), thrown);
    check(await rejectionOf(assertNoLeaks(null)) instanceof TypeError);
});

await run();
