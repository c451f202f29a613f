// SPDX-License-Identifier: LGPL-2.1-or-later
// The containers, like Map and Set. They are wrappers: the library's classes are final, and a
// set() on one of them would hide GObject's.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Lapse from 'gi://Lapse?version=1';

import {
    checkAmount, checkFunction, checkObject, checkPriority, checkSpan, checkType, fromKey,
    fromValue, toKey, toTuple, toValue,
} from './conversion.js';
import {answer, loadAsync, lookupOrLoad} from './loading.js';
import {Measure, costInBytes} from './measures.js';
import {runHandler, withoutHandlers} from './reentry.js';
import {describeRows, nameType} from './text.js';

function checkProperty(pspec, value) {
    const typeName = pspec.value_type.name;
    if (typeName === 'GType')
        return checkType(value, pspec.name.replace('-type', ''));
    return /^gu?int/.test(typeName) ? checkAmount(value, pspec.name, typeName) : value;
}

/** Gives a wrapper class the properties of its native class, in each of GJS's spellings. */
function wrap(Wrapper, Native, name) {
    const pspecs = new Map();
    for (const pspec of GObject.Object.list_properties.call(Native)) {
        const snake = pspec.name.replaceAll('-', '_');
        const camel = pspec.name.replace(/-(.)/g, (_match, letter) => letter.toUpperCase());
        const accessors = {
            get() {
                return this.native[snake];
            },
            set(value) {
                if (pspec.flags & GObject.ParamFlags.CONSTRUCT_ONLY)
                    throw new TypeError(`${pspec.name} can be given only at construction`);
                this.native[snake] = checkProperty(pspec, value);
            },
        };
        for (const spelling of new Set([pspec.name, snake, camel])) {
            pspecs.set(spelling, pspec);
            Object.defineProperty(Wrapper.prototype, spelling, accessors);
        }
    }

    Object.defineProperty(Wrapper.prototype, Symbol.toStringTag, {value: name});
    Wrapper._toNative = given => {
        if (given instanceof Native)
            return given;
        if (given === null || Object.getPrototypeOf(given) !== Object.prototype) {
            throw new TypeError(
                `Expected an object of properties or a Lapse.${name}, not ${nameType(given)}`);
        }
        return new Native(Object.fromEntries(Object.entries(given).map(([property, value]) => {
            if (!pspecs.has(property))
                throw new TypeError(`${name} has no property ${property}`);
            return [property, checkProperty(pspecs.get(property), value)];
        })));
    };
}

/** Subclasses say how keys cross over, with _toKey(), and what a row is, with _fromRow(). */
class Container {
    constructor(properties = {}) {
        Object.defineProperty(this, 'native', {value: new.target._toNative(properties)});
    }

    get size() {
        return this.native.get_size();
    }

    has(key) {
        return this.native.contains(this._toKey(key));
    }

    delete(key) {
        return this.native.remove(this._toKey(key));
    }

    clear() {
        this.native.remove_all();
    }

    forEach(callback, thisArg = undefined) {
        checkFunction(callback, 'callback');
        for (const [key, value] of this.entries())
            callback.call(thisArg, value, key, this);
    }

    remove_if(predicate) {
        checkFunction(predicate, 'predicate');

        // The library lists the entries and beats the running loads. The predicate runs outside it,
        // where it can throw with nothing removed, and can call remove_if() itself.
        const rows = [];
        withoutHandlers(() => this.native.remove_if((...row) => {
            rows.push(this._fromRow(row));
            return false;
        }));
        return rows.filter(row => predicate(...row))
            .filter(([key]) => this.delete(key)).length;
    }

    toString() {
        return describeRows([...this].map(row => this instanceof BaseMap ? row : [row]));
    }
}

/** Subclasses also define _fromKey() and _toValue(). */
class BaseMap extends Container {
    _fromRow([key, value]) {
        return [this._fromKey(key), fromValue(value)];
    }

    get(key) {
        return fromValue(this.native.lookup(this._toKey(key)));
    }

    set(key, value) {
        this.native.insert(this._toKey(key), this._toValue(value));
        return this;
    }

    exchange(key, value) {
        return fromValue(this.native.exchange(this._toKey(key), this._toValue(value)));
    }

    insert_if_absent(key, value) {
        return fromValue(this.native.insert_if_absent(this._toKey(key), this._toValue(value)));
    }

    insert_all(entries) {
        const checked = Array.from(entries,
            ([key, value]) => [this._toKey(key), this._toValue(value)]);
        for (const [key, value] of checked)
            this.native.insert(key, value);
    }

    steal(key) {
        return fromValue(this.native.steal(this._toKey(key)));
    }

    keys() {
        return this.native.get_keys().map(key => this._fromKey(key)).values();
    }

    values() {
        return this.native.get_values().map(fromValue).values();
    }

    entries() {
        return Array.from(this.native.get_entries(),
            pair => this._fromRow([pair.get_key(), pair.get_value()])).values();
    }

    [Symbol.iterator]() {
        return this.entries();
    }
}

class ObjectKeyMap extends BaseMap {
    #valueType = this.native.value_type;

    _toKey(key) {
        return key === null ? null : checkObject(key, 'key');
    }

    _fromKey(key) {
        return key;
    }

    _toValue(value) {
        return toValue(value, this.#valueType);
    }

    contains_value(value) {
        return typeof value === 'symbol'
            ? [...this.values()].includes(value) : this.native.contains_value(this._toValue(value));
    }
}

class ObjectValueMap extends BaseMap {
    #keyType = this.native.key_type;
    #cost = new Measure('cost', checkAmount);

    _toKey(key) {
        return toKey(key, this.#keyType);
    }

    _fromKey(key) {
        return fromKey(key, this.#keyType);
    }

    /** Readies a value whose cost is known. */
    _toCostedValue(value) {
        return checkObject(value, 'value');
    }

    _toValue(value) {
        return this.#cost.prepare(this._toCostedValue(value));
    }

    set_cost_func(func) {
        this.native.set_cost_func(
            this.#cost.setFunc(func === Lapse.cost_in_bytes ? costInBytes : func));
    }

    insert_with_cost(key, value, cost) {
        return this.native.insert_with_cost(
            this._toKey(key), this._toCostedValue(value), checkAmount(cost, 'cost'));
    }

    contains_value(value) {
        return this.native.contains_value(checkObject(value, 'value'));
    }

    get_statistics() {
        return this.native.get_statistics();
    }
}

export class Cache extends ObjectValueMap {
    #age = new Measure('age', checkSpan);

    _toCostedValue(value) {
        return this.#age.prepare(super._toCostedValue(value));
    }

    /** `func(value)` returns the entry's longest age in microseconds, or 0 for `maxAge`. */
    set_age_func(func) {
        this.native.set_age_func(this.#age.setFunc(func));
    }

    rekey(oldKey, newKey) {
        return this.native.rekey(this._toKey(oldKey), this._toKey(newKey));
    }

    get_keys_for_value(value) {
        return this.native.get_keys_for_value(checkObject(value, 'value'))
            .map(key => this._fromKey(key));
    }

    remove_value(value) {
        return this.native.remove_value(checkObject(value, 'value'));
    }

    remove_prefix(parts) {
        return this.native.remove_prefix(toTuple(parts));
    }

    /** `loader(key, cancellable)` returns the value, or a promise of it. */
    set_loader(loader) {
        if (loader !== null)
            checkFunction(loader, 'loader');
        this.native.set_loader(loader && (request => {
            answer(this.native, request,
                cancellable => loader(this._fromKey(request.get_key()), cancellable),
                value => this._toValue(value));
        }));
    }

    set_thread_loader() {
        throw new TypeError('JavaScript cannot run on a worker thread: ' +
            'give set_loader() an async function, and set maxRunningLoads');
    }

    load_async(key, cancellable = null) {
        return this.load_with_priority_async(key, GLib.PRIORITY_DEFAULT, cancellable);
    }

    async load_with_priority_async(key, priority, cancellable = null) {
        return withoutHandlers(
            () => loadAsync(this.native, this._toKey(key), checkPriority(priority), cancellable));
    }

    refresh(key) {
        this.native.refresh(this._toKey(key));
    }

    /** `loader(key, cancellable)` returns the value. */
    lookup_or_load(key, loader, cancellable = null) {
        checkFunction(loader, 'loader');
        return lookupOrLoad(this.native, this._toKey(key), inner => loader(key, inner),
            value => this._toValue(value), cancellable);
    }

    connect(signal, handler) {
        checkFunction(handler, 'handler');
        return this.native.connect(signal, signal === 'removed'
            ? (_native, key, cause) => runHandler(() => handler(this, this._fromKey(key), cause))
            : (_native, ...parameters) => handler(this, ...parameters));
    }

    disconnect(id) {
        this.native.disconnect(id);
    }

    flush() {
        this.native.flush();
    }

    stop() {
        this.native.stop();
    }
}

export class SoftHashMap extends ObjectValueMap {}

export class WeakHashMap extends ObjectKeyMap {}

export class ConcurrentCache extends ObjectKeyMap {
    get_statistics() {
        return this.native.get_statistics();
    }
}

export class WeakSet extends Container {
    _toKey(member) {
        return checkObject(member, 'member');
    }

    _fromRow(row) {
        return row;
    }

    add(member) {
        this.native.insert(this._toKey(member));
        return this;
    }

    intern(member) {
        return this.native.intern(this._toKey(member));
    }

    lookup(member) {
        return this.native.lookup(this._toKey(member)) ?? undefined;
    }

    insert_all(members) {
        for (const member of Array.from(members, given => this._toKey(given)))
            this.native.insert(member);
    }

    values() {
        return this.native.get_values().values();
    }

    keys() {
        return this.values();
    }

    entries() {
        return this.native.get_values().map(member => [member, member]).values();
    }

    [Symbol.iterator]() {
        return this.values();
    }
}

for (const Wrapper of [Cache, ConcurrentCache, SoftHashMap, WeakHashMap, WeakSet])
    wrap(Wrapper, Lapse[Wrapper.name], Wrapper.name);
