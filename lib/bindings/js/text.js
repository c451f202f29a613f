// SPDX-License-Identifier: LGPL-2.1-or-later
// The text forms of values, in the library's style.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Lapse from 'gi://Lapse?version=1';

// Every box gets its text when it is made, so that must be cheap for huge and cyclic values.
const MAX_ITEMS = 100;

function describeItems(items, count, budget, describeItem) {
    const texts = [];
    while (texts.length < count && budget.left-- > 0)
        texts.push(describeItem(items[texts.length]));
    return (texts.length < count ? [...texts, '...'] : texts).join(', ');
}

/** Writes a value out. It calls no getter and no toString() of the application's. */
export function describe(value, budget = {left: MAX_ITEMS}) {
    if (typeof value === 'function')
        return '<Function>';
    if (typeof value !== 'object' || value === null)
        return String(value).replace(/[\0\p{Surrogate}]/gu, '\ufffd');
    if (value instanceof GObject.Object || value instanceof GLib.Bytes ||
        value instanceof GLib.Variant)
        return Lapse.Box.new(value).to_string();
    if (Array.isArray(value) || value instanceof Uint8Array)
        return `[${describeItems(value, value.length, budget, item => describe(item, budget))}]`;

    const prototype = Object.getPrototypeOf(value);
    if (prototype !== null && prototype !== Object.prototype)
        return `<${nameType(value)}>`;

    const names = Object.keys(value);
    return `{${describeItems(names, names.length, budget, name => {
        const property = Object.getOwnPropertyDescriptor(value, name);
        return `${describe(name)}: ${describe(property.get ?? property.value, budget)}`;
    })}}`;
}

/** Names the type of a value, for an error message. */
export function nameType(value) {
    if (value === null)
        return 'null';
    return typeof value === 'object' ? value.constructor?.name || 'Object' : typeof value;
}

/** Writes out rows of one or two values, sorted by the text of the first. */
export function describeRows(rows) {
    const texts = rows.map(row => row.map(value => describe(value)));
    texts.sort(([a], [b]) => (a > b) - (a < b));
    return `{${texts.map(row => row.join(': ')).join(', ')}}`;
}
