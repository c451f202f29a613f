// SPDX-License-Identifier: LGPL-2.1-or-later
// The leak watcher as an assertion, for tests.

import Lapse from 'gi://Lapse?version=1';

import {checkFunction} from './conversion.js';

/**
 * Calls a plain or an async function with a watcher, and rejects if an object that the function
 * gave to expect_death() outlives the grace. It dissects such objects for the message.
 */
export async function assertNoLeaks(body) {
    const watcher = new Lapse.LeakWatcher();

    await checkFunction(body, 'body')(watcher);

    // Waiting inside a promise's job would keep all others from running, and from letting go.
    const leaks = await new Promise(resolve => setTimeout(() => resolve(watcher.wait())));

    leaks.forEach(leak => leak.dissect());
    if (leaks.length > 0)
        throw new Error(['leaked', ...leaks.map(leak => leak.to_string())].join('\n'));
}
