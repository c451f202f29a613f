// SPDX-License-Identifier: LGPL-2.1-or-later
// Slots that take the module's caches and keys, and show what a loader threw.

import Lapse from 'gi://Lapse?version=1';

import {Cache} from './containers.js';
import {checkPriority} from './conversion.js';
import {fromGError, identify} from './failures.js';
import {nameType} from './text.js';

const native = Lapse.CacheSlot.prototype;

function adapt(slot, cache) {
    const setKey = key => native.set_key.call(slot, key === null ? null : cache._toKey(key));
    const setPriority = priority => native.set_priority.call(slot, checkPriority(priority));
    const getKey = () => {
        const key = native.get_key.call(slot);
        return key === null ? null : cache._fromKey(key);
    };

    // A slot shows its error for longer than anything else keeps the exception.
    let shown = null;
    const getError = () => {
        const error = native.get_error.call(slot);

        if (error === null) {
            shown = null;
            return null;
        }

        const key = native.get_key.call(slot);
        const id = identify(key, error);

        if (shown?.id !== id)
            shown = {id, thrown: fromGError(cache.native, key, error) ?? error};
        return shown.thrown;
    };
    slot.connect('notify::error', getError);

    return Object.defineProperties(slot, {
        cache: {value: cache},
        error: {get: getError},
        key: {get: getKey, set: setKey},
        priority: {get: () => native.get_priority.call(slot), set: setPriority},
        get_cache: {value: () => cache},
        get_error: {value: getError},
        get_key: {value: getKey},
        set_key: {value: setKey},
        set_priority: {value: setPriority},
    });
}

/**
 * Makes a Lapse.CacheSlot, from `cache` and perhaps `key` and `priority`. Bindings and expressions
 * need the real object and its class is final, so the accessors go on the instance.
 */
export class CacheSlot {
    constructor(properties) {
        if (typeof properties !== 'object' || properties === null ||
            Object.getPrototypeOf(properties) !== Object.prototype)
            throw new TypeError(`Expected an object of properties, not ${nameType(properties)}`);

        const {cache: given, key = null, priority = 0, ...others} = properties;
        const [unknown] = Object.keys(others);

        if (unknown !== undefined)
            throw new TypeError(`CacheSlot has no property ${unknown} to set`);
        if (!(given instanceof Cache || given instanceof Lapse.Cache))
            throw new TypeError(`The cache must be a Cache, not ${nameType(given)}`);

        const cache = given instanceof Cache ? given : new Cache(given);
        return Object.assign(adapt(Lapse.CacheSlot.new(cache.native), cache), {priority, key});
    }

    static [Symbol.hasInstance](object) {
        return object instanceof Lapse.CacheSlot && Object.hasOwn(object, 'set_key');
    }
}
