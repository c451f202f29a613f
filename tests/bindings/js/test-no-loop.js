// SPDX-License-Identifier: LGPL-2.1-or-later
// Before its first await a script is outside the main loop, where calls emit the pending signals.
// So these calls come first, and the module is imported statically.

import {Box, Cache} from '../../../lib/bindings/js/lapse.js';
import {run, same, settle, test} from './harness.js';

const box = new Box('value');
const calls = {
    get: [undefined, (cache, key) => cache.get(key)],
    load_async: [box, (cache, key) => cache.load_async(key)],
    lookup_or_load: [box, (cache, key) => cache.lookup_or_load(key, () => box)],
    remove_if: [0, cache => cache.remove_if(() => false)],
};

for (const [name, [expected, call]] of Object.entries(calls)) {
    const cache = new Cache();
    const results = [];

    cache.set_loader(() => box);
    cache.connect('removed', (_cache, key) => results.push(call(cache, key)));
    cache.set('removed', box).delete('removed');
    results.push(call(cache, 'other'));

    test(`a handler can call ${name}() when that call emitted its signal`, async () => {
        await settle();
        same(await Promise.all(results), [expected, expected]);
    });
}

await run();
