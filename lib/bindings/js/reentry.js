// SPDX-License-Identifier: LGPL-2.1-or-later
// GJS (1.74 to 1.90) frees a callback twice if the function that takes it is entered again. A
// handler could do that: outside a main loop, any call on a cache emits the signals that are due.

let depth = 0;

/** Makes a call that takes a callback. Handlers that fall due in it run later. */
export function withoutHandlers(call) {
    depth++;
    try {
        return call();
    } finally {
        depth--;
    }
}

export function runHandler(handler) {
    if (depth === 0)
        handler();
    else
        Promise.resolve().then(handler);
}
