// SPDX-License-Identifier: LGPL-2.1-or-later
// Checks JavaScript's keys and values, and takes them through a GValue and back unchanged.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Lapse from 'gi://Lapse?version=1';

import {describe, nameType} from './text.js';

const {MAX_SAFE_INTEGER} = Number;

// GJS rounds what it reads from a GValue to a number, so a wider integer could not come back.
const INTEGER_RANGES = {
    gchar: [-128, 127],
    guchar: [0, 255],
    gint: [GLib.MININT32, GLib.MAXINT32],
    guint: [0, GLib.MAXUINT32],
    glong: GLib.SIZEOF_LONG > 4
        ? [-MAX_SAFE_INTEGER, MAX_SAFE_INTEGER] : [GLib.MININT32, GLib.MAXINT32],
    gulong: [0, GLib.SIZEOF_LONG > 4 ? MAX_SAFE_INTEGER : GLib.MAXUINT32],
    gint64: [-MAX_SAFE_INTEGER, MAX_SAFE_INTEGER],
    guint64: [0, MAX_SAFE_INTEGER],
    GEnum: [GLib.MININT32, GLib.MAXINT32],
    GFlags: [0, GLib.MAXUINT32],
};

// What no GValue would give back as it was travels as a variant: (TAG + kind, contents).
const TAG = 'lapse-js:';
const UNPACK = {
    bigint: contents => BigInt(contents.unpack()),
    bytes: contents => contents.deepUnpack().slice(),
    number: contents => contents.unpack(),
    string: contents => JSON.parse(contents.unpack()),
    variant: contents => contents,
};

const MAX_TUPLE_DEPTH = 128;

// Marks a box that a map made for a value, as opposed to one that is the value.
const CARRIER = Symbol('carrier');

const serials = new WeakMap();
let lastSerial = 0;

function tag(kind, type, contents) {
    return new GLib.Variant('(sv)', [TAG + kind, new GLib.Variant(type, contents)]);
}

function getTaggedKind(value) {
    if (!(value instanceof GLib.Variant) || value.get_type_string() !== '(sv)')
        return null;
    const name = value.get_child_value(0).unpack();
    return name.startsWith(TAG) ? name.slice(TAG.length) : null;
}

/** Whether a GValue takes this and gives back the very same thing. */
function isNative(value) {
    if (typeof value === 'string')
        return !/[\0\p{Surrogate}]/u.test(value);
    return typeof value === 'number' || typeof value === 'boolean' ||
        value instanceof GObject.Object;
}

function getFundamental(type) {
    return GObject.type_is_a(type, GObject.TYPE_OBJECT)
        ? 'GObject' : GObject.type_fundamental(type).name;
}

function isNumeric(fundamental) {
    return fundamental in INTEGER_RANGES || fundamental === 'gfloat' || fundamental === 'gdouble';
}

/** Checks that a container can have keys, or values, of a GType. */
export function checkType(given, role) {
    const type = given?.$gtype ?? given;
    if (type?.[Symbol.toStringTag] !== GObject.TYPE_NONE[Symbol.toStringTag])
        throw new TypeError(`The ${role} type must be a GType, not ${nameType(given)}`);

    const fundamental = getFundamental(type);
    const others = role === 'key' ? [] : ['gboolean', 'GBoxed'];
    if (type !== GObject.TYPE_NONE && (!GObject.type_check_is_value_type(type) ||
        !(isNumeric(fundamental) || ['GBytes', 'LapseTuple'].includes(type.name) ||
            ['gchararray', 'GVariant', 'GObject', ...others].includes(fundamental))))
        throw new TypeError(`The ${role} type cannot be ${type.name}`);
    return type;
}

function checkInteger(value, [least, most], role) {
    if (typeof value !== 'bigint' && !Number.isInteger(value)) {
        const found = typeof value === 'number' ? value : nameType(value);
        throw new TypeError(`The ${role} must be an integer, not ${found}`);
    }
    if (value < least || value > most)
        throw new RangeError(`The ${role} must be from ${least} to ${most}, not ${value}`);
    return Number(value);
}

/** Checks a cost, a size or a duration. */
export function checkAmount(value, role, typeName = 'guint64') {
    return checkInteger(value, [0, INTEGER_RANGES[typeName][1]], role);
}

/** Checks a duration that may be over already. */
export function checkSpan(value, role) {
    return checkInteger(value, INTEGER_RANGES.gint64, role);
}

export function checkPriority(value) {
    return checkInteger(value, INTEGER_RANGES.gint, 'priority');
}

export function checkObject(value, role) {
    if (!(value instanceof GObject.Object)) {
        throw new TypeError(
            `The ${role} must be a GObject, not ${nameType(value)}: put it in a Box`);
    }
    return value;
}

export function checkFunction(value, role) {
    if (typeof value !== 'function')
        throw new TypeError(`The ${role} must be a function, not ${nameType(value)}`);
    return value;
}

/** A container that was given a type is shared with C as it is, so nothing is tagged or boxed. */
function toTyped(value, type, role) {
    const fundamental = getFundamental(type);
    if (fundamental in INTEGER_RANGES)
        return checkInteger(value, INTEGER_RANGES[fundamental], role);
    if (type.name === 'GBytes' && value instanceof Uint8Array)
        return new GLib.Bytes(value);

    const actual = value?.constructor?.$gtype;
    const fits = {
        number: () => isNumeric(fundamental),
        string: () => fundamental === 'gchararray',
        boolean: () => fundamental === 'gboolean',
        object: () => ['GObject', 'GBoxed', 'GVariant'].includes(fundamental) &&
            actual !== undefined && GObject.type_is_a(actual, type),
    }[typeof value]?.();

    if (!fits)
        throw new TypeError(`The ${role} must be a ${type.name}, not ${nameType(value)}`);
    if (typeof value === 'string' && !isNative(value))
        throw new TypeError(`The ${role} has a NUL or a lone surrogate, which C cannot hold`);
    return value;
}

/** Makes a Lapse.Tuple of an array of keys, nulls and further arrays. */
export function toTuple(parts, depth = 1) {
    if (parts instanceof Lapse.Tuple)
        return parts;
    if (!Array.isArray(parts))
        throw new TypeError(`Expected an array or a Lapse.Tuple, not ${nameType(parts)}`);
    if (depth > MAX_TUPLE_DEPTH)
        throw new RangeError(`The key has arrays nested more than ${MAX_TUPLE_DEPTH} deep`);

    return Lapse.Tuple.new(Array.from(parts, part => {
        if (part === null)
            return null;
        return Array.isArray(part) ? toTuple(part, depth + 1) : toKey(part, GObject.TYPE_NONE);
    }));
}

export function toKey(key, type) {
    if (type === Lapse.Tuple.$gtype ||
        type === GObject.TYPE_NONE && (Array.isArray(key) || key instanceof Lapse.Tuple))
        return toTuple(key);
    if (type !== GObject.TYPE_NONE)
        return toTyped(key, type, 'key');

    switch (typeof key) {
    case 'string':
        return isNative(key) ? key : tag('string', 's', JSON.stringify(key));
    case 'number':
        // The library would hand these back as 64-bit integers, which GJS warns about.
        return Number.isInteger(key) && !Number.isSafeInteger(key) ? tag('number', 'd', key) : key;
    case 'bigint':
        return tag('bigint', 's', String(key));
    }

    if (key instanceof Uint8Array)
        return tag('bytes', 'ay', key);
    if (getTaggedKind(key) !== null)
        return new GLib.Variant('(sv)', [`${TAG}variant`, key]);
    if (key instanceof GObject.Object || key instanceof GLib.Bytes || key instanceof GLib.Variant)
        return key;

    throw new TypeError('The key must be a string, a number, a BigInt, a Uint8Array, ' +
        `a GLib.Bytes, a GLib.Variant, a GObject or an array of these, not ${nameType(key)}`);
}

export function fromKey(key, type) {
    if (key instanceof Lapse.Tuple) {
        return Array.from({length: key.get_length()},
            (_part, index) => fromKey(key.get_part(index), GObject.TYPE_NONE));
    }

    const unpack = type === GObject.TYPE_NONE ? UNPACK[getTaggedKind(key)] : undefined;
    return unpack ? unpack(key.get_child_value(1).get_variant()) : key;
}

/** What the library compares in place of a value that it cannot read. */
function getStandIn(value) {
    if (value === null || value === undefined)
        return tag('constant', 's', String(value));
    if (typeof value === 'string' || typeof value === 'bigint' ||
        value instanceof GLib.Bytes || value instanceof GLib.Variant)
        return toKey(value, GObject.TYPE_NONE);

    // A WeakMap cannot hold a symbol, so no two boxes around one are equal.
    if (typeof value === 'symbol')
        return tag('serial', 't', ++lastSerial);
    if (!serials.has(value))
        serials.set(value, ++lastSerial);
    return tag('serial', 't', serials.get(value));
}

/**
 * Makes a Lapse.Box whose `value` is any JavaScript value.
 *
 * The value hangs on the box's wrapper rather than in its GValue, where it would be a root: this
 * way the collector sees through cycles, and a worker thread can drop the box.
 */
export class Box {
    constructor(value) {
        if (isNative(value))
            return Lapse.Box.new(value);

        const box = new Lapse.Box({value: getStandIn(value), text: describe(value)});
        return Object.defineProperty(box, 'value', {value});
    }

    static [Symbol.hasInstance](object) {
        return object instanceof Lapse.Box;
    }
}

export function toValue(value, type) {
    if (type !== GObject.TYPE_NONE)
        return toTyped(value, type, 'value');
    return isNative(value) ? value : Object.assign(new Box(value), {[CARRIER]: true});
}

/** Turns the library's `null` for a miss into `undefined`. */
export function fromValue(value) {
    return value?.[CARRIER] ? value.value : value ?? undefined;
}
