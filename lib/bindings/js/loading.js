// SPDX-License-Identifier: LGPL-2.1-or-later
// Loads as promises. What a loader throws reaches every script that waits, as the same object.

import GLib from 'gi://GLib';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';

import {describe, nameType} from './text.js';

// The library passes on only a GError, whose code in this domain finds what was thrown.
const THROWN = GLib.quark_from_string('lapse-js-thrown');
const thrownByCode = new Map();
let lastCode = 0;
let promisesWaiting = 0;

// For each cache, the keys that lookup_or_load() is loading, in a cache that compares them alike.
const blockingLoads = new WeakMap();
let insideLookupOrLoad = false;

function toGError(thrown) {
    if (thrown instanceof GLib.Error)
        return thrown;

    const code = lastCode = lastCode % GLib.MAXINT32 + 1;
    if (promisesWaiting > 0) {
        // Waiters are woken at the default priority, so all of them come before this.
        thrownByCode.set(code, thrown);
        GLib.idle_add(GLib.PRIORITY_LOW, () => {
            thrownByCode.delete(code);
            return GLib.SOURCE_REMOVE;
        });
    }
    const message = describe(thrown instanceof Error ? thrown.message : thrown);
    return GLib.Error.new_literal(THROWN, code, message);
}

function fromGError(error) {
    return error.domain === THROWN && thrownByCode.has(error.code)
        ? thrownByCode.get(error.code) : error;
}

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
export async function answer(request, load, admit) {
    let value;
    try {
        value = load(request.get_cancellable());
        if (isThenable(value))
            value = await value;
        value = admitSome(value, admit);
    } catch (thrown) {
        request.return_error(toGError(thrown));
        return;
    }
    request.return_value(value);
}

export function loadAsync(cache, key, cancellable) {
    return new Promise((resolve, reject) => {
        checkCancellable(cancellable);
        promisesWaiting++;
        cache.load_async(key, cancellable, (_cache, result) => {
            promisesWaiting--;
            try {
                resolve(cache.load_finish(result));
            } catch (error) {
                reject(fromGError(error));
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
                failure = {thrown};
                throw toGError(thrown);
            }
        }, cancellable);
    } catch (error) {
        throw failure === null ? error : failure.thrown;
    } finally {
        insideLookupOrLoad = false;
    }
}
