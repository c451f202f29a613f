// SPDX-License-Identifier: LGPL-2.1-or-later
// Awaiting a reference queue.

import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {check, collect, fails, makeObject, run, same, settle, test, throws} from './harness.js';

const {ReferenceQueue, references} = await import(imports.lapse1.uri);

function deliver(queue) {
    const reference = Lapse.WeakReference.new(makeObject(), queue);
    reference.enqueue();
    return reference;
}

test('for await sees deaths as they come', async () => {
    const queue = new ReferenceQueue();
    const waiting = new Set([1, 2, 3].map(() => Lapse.WeakReference.new(makeObject(), queue)));
    const collected = collect();

    for await (const reference of queue) {
        check(waiting.delete(reference));
        if (waiting.size === 0)
            break;
    }
    await collected;
});

test('breaking out loses no reference', async () => {
    const queue = new ReferenceQueue();
    const [first, second] = [deliver(queue), deliver(queue)];

    for await (const reference of queue) {
        same(reference, first);
        await settle();
        break;
    }
    const third = deliver(queue);
    await settle();
    same([queue.poll(), queue.poll()], [second, third]);
});

test('return() ends a waiting loop, and loses no reference', async () => {
    const queue = new Lapse.ReferenceQueue();
    const iterator = references(queue);
    const next = iterator.next();

    await settle();
    const reference = deliver(queue);
    iterator.return();
    check((await next).done && (await iterator.next()).done);
    same(queue.poll(), reference);
});

test('each reference goes to one of two waiters', async () => {
    const queue = new ReferenceQueue();
    const waiting = [queue.remove_async(), queue.remove_async()];
    const delivered = [deliver(queue), deliver(queue)];

    same(await Promise.all(waiting), delivered);
});

test('a cancelled remove_async() takes nothing', async () => {
    const queue = new ReferenceQueue();
    const cancellable = new Gio.Cancellable();
    const waiting = queue.remove_async(cancellable);
    const reference = deliver(queue);

    cancellable.cancel();
    await fails(Gio.IOErrorEnum, Gio.IOErrorEnum.CANCELLED, waiting);
    const result = await new Promise(resolve =>
        queue.remove_async(null, (_queue, given) => resolve(given)));
    same(queue.remove_finish(result), reference);
});

test('a queue that only C holds can still be awaited', async () => {
    const store = new Gio.ListStore();

    (() => store.append(new ReferenceQueue()))();
    await collect();
    check(store.get_item(0) instanceof ReferenceQueue);
});

test('the introspected classes are left alone', () => {
    check(!(new Lapse.ReferenceQueue() instanceof ReferenceQueue));
    check(!('has' in new Lapse.Cache()));
    throws(TypeError, /ReferenceQueue, not Array/, () => references([]));
});

await run();
