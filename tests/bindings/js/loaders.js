// SPDX-License-Identifier: LGPL-2.1-or-later
// Caches with loaders, for the tests.

import {deferred} from './harness.js';

const {Cache} = await import(imports.lapse1.uri);

export function cacheWith(loader, properties = {}) {
    const cache = new Cache(properties);
    cache.set_loader(loader);
    return cache;
}

/** A cache whose loads the test finishes, through the list. */
export function manualCache(properties = {}) {
    const loads = [];
    const cache = cacheWith((key, cancellable) => {
        loads.push({key, cancellable, ...deferred()});
        return loads.at(-1).promise;
    }, properties);
    return {cache, loads};
}
