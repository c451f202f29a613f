// SPDX-License-Identifier: LGPL-2.1-or-later
// TAP output, assertions and deterministic collections.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import System from 'system';

const tests = [];

export function test(name, body) {
    tests.push({name, body});
}

export async function run() {
    let failed = false;

    print(`1..${tests.length}`);
    for (const [index, {name, body}] of tests.entries()) {
        try {
            await body();
            // What the test leaves behind must go quietly too.
            await collect();
            print(`ok ${index + 1} ${name}`);
        } catch (error) {
            failed = true;
            print(`not ok ${index + 1} ${name}`);
            print(`${error}\n${error?.stack}`.replace(/^/gm, '# '));
        }
    }

    if (failed)
        System.exit(1);
}

export function check(condition) {
    if (condition !== true)
        throw new Error(`Expected true, got ${String(condition)}`);
}

/** Arrays are compared item by item, and everything else by identity. */
export function same(actual, expected) {
    if (Array.isArray(actual) && Array.isArray(expected) && actual.length === expected.length)
        expected.forEach((item, index) => same(actual[index], item));
    else if (!Object.is(actual, expected))
        throw new Error(`Expected ${String(expected)}, got ${String(actual)}`);
}

export function thrownBy(body) {
    try {
        body();
    } catch (thrown) {
        return thrown;
    }
    throw new Error(`Expected an exception from ${body}`);
}

export function throws(type, pattern, body) {
    const error = thrownBy(body);
    if (!(error instanceof type) || !pattern.test(error.message))
        throw new Error(`Expected a ${type.name} like ${pattern}, got ${error}`);
}

export function rejectionOf(promise) {
    return promise.then(() => Promise.reject(new Error('Expected a rejection')), thrown => thrown);
}

export async function fails(domain, code, promise) {
    const error = await rejectionOf(promise);
    if (!error.matches?.(domain, code))
        throw error;
}

/** A promise with its resolve() and reject(). */
export function deferred() {
    const result = {};
    result.promise = new Promise((resolve, reject) => Object.assign(result, {resolve, reject}));
    return result;
}

/** Resolves once the main context has nothing else to do. */
export function settle() {
    return new Promise(resolve => GLib.idle_add(GLib.PRIORITY_LOW + 1, () => {
        resolve();
        return GLib.SOURCE_REMOVE;
    }));
}

export function pause(milliseconds) {
    return new Promise(resolve => setTimeout(resolve, milliseconds));
}

/** Waits for a condition. It gives up before GJS's own timer collects, after ten seconds. */
export async function until(condition) {
    const deadline = GLib.get_monotonic_time() + 8 * GLib.USEC_PER_SEC;

    while (!condition() && GLib.get_monotonic_time() < deadline)
        await pause(5);
    check(condition());
}

/**
 * Frees all that is unreachable. A full collection frees one link of a chain that passes through
 * C, such as promise, snapshot, container, value; no test makes a longer one than that.
 */
export async function collect() {
    for (let link = 0; link < 4; link++) {
        await settle();
        System.gc();
    }
    await settle();
}

/** With a name, the object has a property, and so GJS holds it by a toggle reference. */
export function makeObject(name = undefined) {
    return name === undefined ? new GObject.Object() : Object.assign(new GObject.Object(), {name});
}

/** Shows a new object to `use`, and returns a store that is then the object's only holder. */
export function storeOnly(use, name = undefined) {
    const store = new Gio.ListStore();
    const object = makeObject(name);

    store.append(object);
    use(object);
    return store;
}

/** Calls `body` in a frame of its own: that of an async function can keep temporaries alive. */
export function apart(body) {
    body();
}
