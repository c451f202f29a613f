// SPDX-License-Identifier: LGPL-2.1-or-later
// A cache forgets a value once nobody else holds it.

import System from 'system';

const {Box, Cache} = await import(imports.lapse1.uri);

const cache = new Cache();
const lists = {odd: new Box([1, 3, 5]), even: new Box([2, 4, 6])};

cache.set('odd', lists.odd);
cache.set('even', lists.even);
print(cache.toString());

// In GJS an object dies at a collection. The first one frees the snapshot that was printed, and the
// second the list. The cleanup thread then removes its entry.
delete lists.odd;
System.gc();
System.gc();
cache.flush();
print(cache.toString());

cache.stop();
