// SPDX-License-Identifier: LGPL-2.1-or-later
// Cost and age functions.

import Lapse from 'gi://Lapse?version=1';

import {checkFunction, checkObject} from './conversion.js';

/** Lapse.cost_in_bytes(), which also sees the typed arrays and buffers in the module's boxes. */
export function costInBytes(value) {
    const contents = checkObject(value, 'value') instanceof Lapse.Box ? value.value : null;

    if (contents instanceof Lapse.Box)
        return costInBytes(contents);
    return contents instanceof ArrayBuffer || ArrayBuffer.isView(contents)
        ? contents.byteLength : Lapse.cost_in_bytes(value);
}

/**
 * A function of each value that a container stores. It runs before the library is called, so that
 * an exception reaches the caller and stores nothing.
 */
export class Measure {
    #role;
    #check;
    #func = null;
    #results = new WeakMap();

    constructor(role, check) {
        this.#role = role;
        this.#check = check;
    }

    /** Returns what the library is to call in the function's place. */
    setFunc(func) {
        this.#func = func === null ? null : checkFunction(func, `${this.#role} function`);
        this.#results = new WeakMap();
        return func && (value => {
            const result = this.#results.get(value) ?? this.#measure(value);
            this.#results.delete(value);
            return result;
        });
    }

    prepare(value) {
        if (this.#func !== null)
            this.#results.set(value, this.#measure(value));
        return value;
    }

    // The engine keeps the target of a direct call alive, and with it all that that refers to.
    #measure(value) {
        return this.#check(this.#func.call(undefined, value), this.#role);
    }
}
