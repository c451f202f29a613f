// SPDX-License-Identifier: LGPL-2.1-or-later
// The library passes on only a GError. This keeps what a loader threw for as long as that GError
// can reach a script: until the waiters have woken, or while the cache remembers the failure.

import GLib from 'gi://GLib';
import Lapse from 'gi://Lapse?version=1';

import {describe} from './text.js';

const THROWN = GLib.quark_from_string('lapse-js-thrown');

// As many as a cache remembers.
const MAX_REMEMBERED = 4096;

// A cache's Memory hangs on its wrapper, so an exception that refers to the cache is no leak.
const MEMORY = Symbol('failures');

const fresh = new Map();
let lastCode = 0;

/** What the copies of a GError have in common. A loader's own GErrors can be alike for two keys. */
export function identify(key, error) {
    if (error.domain === THROWN)
        return String(error.code);

    const hash = (key instanceof Lapse.Tuple ? key : Lapse.Tuple.new([key])).hash();
    return `${hash} ${error.domain} ${error.code} ${error.message}`;
}

class Memory {
    #byError = new Map();
    #byKey;

    constructor(cache) {
        this.#byKey = new Lapse.Cache({identity: cache.identity});
    }

    /** A key that fails again and again, as in refreshes, must not crowd out the others. */
    add(key, id, thrown, maxAge) {
        const time = GLib.get_monotonic_time();
        const marker = Lapse.Box.new(id);

        this.#byError.delete(this.#byKey.exchange(key, marker)?.value);
        this.#byError.delete(id);
        this.#byError.set(id, {thrown, time, marker});

        for (const [oldId, old] of this.#byError) {
            // The cache's own clock for a failure starts a little later than this one.
            const hasExpired = time - old.time > maxAge + GLib.USEC_PER_SEC;
            if (!hasExpired && this.#byError.size <= MAX_REMEMBERED)
                break;
            this.#byError.delete(oldId);
            this.#byKey.remove_value(old.marker);
        }
    }

    get(id) {
        return this.#byError.get(id);
    }
}

export function toGError(thrown) {
    if (thrown instanceof GLib.Error)
        return thrown;

    lastCode = lastCode % GLib.MAXINT32 + 1;
    return GLib.Error.new_literal(THROWN, lastCode,
        describe(thrown instanceof Error ? thrown.message : thrown));
}

/** Waiters are woken at the default priority, so all of them come before this is forgotten. */
export function keepForWaiters(key, error, thrown) {
    if (fresh.size === 0) {
        GLib.idle_add(GLib.PRIORITY_LOW, () => {
            fresh.clear();
            return GLib.SOURCE_REMOVE;
        });
    }
    fresh.set(identify(key, error), {thrown});
}

export function keepIfRemembered(cache, key, error, thrown) {
    const maxAge = cache.get_max_failure_age();

    if (maxAge > 0)
        (cache[MEMORY] ??= new Memory(cache)).add(key, identify(key, error), thrown, maxAge);
}

/** What was thrown, or else the GError itself. */
export function fromGError(cache, key, error) {
    const id = identify(key, error);
    const kept = fresh.get(id) ?? cache[MEMORY]?.get(id);

    return kept === undefined ? error : kept.thrown;
}
