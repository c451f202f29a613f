// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads as promises. What a loader throws reaches every script that waits, as the same object.

import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {fromGError, keepForWaiters, keepIfRemembered, toGError} from './failures.js';
import {nameType} from './text.js';

// For each cache, the keys that lookup_or_load() is loading, in a cache that compares them alike.
const blockingLoads = new WeakMap();
let insideLookupOrLoad = false;
let promisesWaiting = 0;

function isThenable(value) {
    return typeof value?.then === 'function';
}

function admitSome(value, admit) {
    return value === undefined || value === null ? null : admit(value);
}

export function checkCancellable(cancellable) {
    if (cancellable !== null && !(cancellable instanceof Gio.Cancellable))
        throw new TypeError(`Expected a Gio.Cancellable or null, not ${nameType(cancellable)}`);
    return cancellable;
}

/** Answers a request with what `load` returns or promises, once `admit` has checked it. */
export async function answer(cache, request, load, admit) {
    const cancellable = request.get_cancellable();
    let value;
    try {
        value = load(cancellable);
        if (isThenable(value))
            value = await value;
        value = admitSome(value, admit);
    } catch (thrown) {
        const error = toGError(thrown);

        if (!cancellable.is_cancelled()) {
            keepForWaiters(request.get_key(), error, thrown);
            keepIfRemembered(cache, request.get_key(), error, thrown);
        }
        request.return_error(error);
        return;
    }
    request.return_value(value);
}

export function loadAsync(cache, key, priority, cancellable) {
    return new Promise((resolve, reject) => {
        checkCancellable(cancellable);
        promisesWaiting++;
        cache.load_with_priority_async(key, priority, cancellable, (_cache, result) => {
            promisesWaiting--;
            try {
                resolve(cache.load_finish(result));
            } catch (error) {
                reject(fromGError(cache, key, error));
            }
        });
    });
}

/** Runs `load` with the key marked as loading, and checks its result. */
function loadNow(cache, key, load, admit, cancellable) {
    if (!blockingLoads.has(cache))
        blockingLoads.set(cache, new Lapse.Cache({identity: cache.identity}));

    const running = blockingLoads.get(cache);
    if (!running.insert(key, running))
        throw new Lapse.Error({code: Lapse.Error.DEADLOCK, message: 'The load needs itself'});

    try {
        const value = load(cancellable);
        if (isThenable(value))
            throw new TypeError('lookup_or_load() cannot wait for a promise: use load_async()');
        return admitSome(value, admit);
    } finally {
        running.remove(key);
    }
}

function lookupOrLoadNested(cache, key, load, admit, cancellable) {
    cancellable.set_error_if_cancelled();

    const found = cache.lookup(key);
    if (found !== null)
        return found;

    const value = loadNow(cache, key, load, admit, cancellable);
    if (value === null)
        throw new Lapse.Error({code: Lapse.Error.NO_VALUE, message: 'The loader gave no value'});
    return cache.insert_if_absent(key, value);
}

export function lookupOrLoad(cache, key, load, admit, cancellable) {
    checkCancellable(cancellable);

    // See reentry.js.
    if (insideLookupOrLoad)
        return lookupOrLoadNested(cache, key, load, admit, cancellable ?? new Gio.Cancellable());

    let failure = null;
    insideLookupOrLoad = true;
    try {
        return cache.lookup_or_load(key, loadCancellable => {
            try {
                return loadNow(cache, key, load, admit, loadCancellable);
            } catch (thrown) {
                const error = toGError(thrown);

                failure = {thrown};
                // A script that only blocks may never run the loop that would forget it.
                if (promisesWaiting > 0)
                    keepForWaiters(key, error, thrown);
                keepIfRemembered(cache, key, error, thrown);
                throw error;
            }
        }, cancellable);
    } catch (error) {
        throw failure === null ? fromGError(cache, key, error) : failure.thrown;
    } finally {
        insideLookupOrLoad = false;
    }
}
