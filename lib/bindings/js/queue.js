// SPDX-License-Identifier: LGPL-2.1-or-later
// Promises and `for await` for reference queues.

import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {checkCancellable} from './loading.js';
import {nameType} from './text.js';

const {remove_async: removeAsync} = Lapse.ReferenceQueue.prototype;

function remove(queue, cancellable) {
    return new Promise((resolve, reject) => {
        removeAsync.call(queue, checkCancellable(cancellable), (_queue, result) => {
            try {
                resolve(queue.remove_finish(result));
            } catch (error) {
                reject(error);
            }
        });
    });
}

/**
 * Iterates over the references that arrive in any Lapse.ReferenceQueue, and takes none before it
 * is asked for. This is no generator, because return() must end a next() that is still waiting.
 */
export function references(queue) {
    if (!(queue instanceof Lapse.ReferenceQueue))
        throw new TypeError(`Expected a Lapse.ReferenceQueue, not ${nameType(queue)}`);

    const stop = new Gio.Cancellable();
    return {
        next: () => remove(queue, stop).then(
            value => ({value, done: false}),
            _cancelled => ({value: undefined, done: true})),
        return(value) {
            stop.cancel();
            return Promise.resolve({value, done: true});
        },
        [Symbol.asyncIterator]() {
            return this;
        },
    };
}

const QUEUE_METHODS = {
    remove_async(cancellable = null, callback = undefined) {
        return callback === undefined
            ? remove(this, cancellable) : removeAsync.call(this, cancellable, callback);
    },
    [Symbol.asyncIterator]() {
        return references(this);
    },
};

/**
 * Makes a Lapse.ReferenceQueue that can be awaited. References need the real object and its class
 * is final, so the methods go on the instance.
 */
export class ReferenceQueue {
    constructor() {
        return Object.defineProperties(new Lapse.ReferenceQueue(),
            Object.getOwnPropertyDescriptors(QUEUE_METHODS));
    }

    static [Symbol.hasInstance](object) {
        return object instanceof Lapse.ReferenceQueue && Symbol.asyncIterator in object;
    }
}
