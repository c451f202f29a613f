// SPDX-License-Identifier: LGPL-2.1-or-later
// Lapse for GJS. What is not exported here is used straight from gi://Lapse.

export {Cache, ConcurrentCache, SoftHashMap, WeakHashMap, WeakSet} from './containers.js';
export {Box} from './conversion.js';
export {assertNoLeaks} from './leaks.js';
export {costInBytes as cost_in_bytes} from './measures.js';
export {ReferenceQueue, references} from './queue.js';
export {CacheSlot} from './slot.js';
