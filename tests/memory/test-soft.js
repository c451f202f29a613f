// SPDX-License-Identifier: LGPL-2.1-or-later
// Soft references, pools and the monitor from GJS, through the typelib's own interface.

import GLib from 'gi://GLib';
import GObject from 'gi://GObject';
import Gio from 'gi://Gio';
import Lapse from 'gi://Lapse?version=1';
import System from 'system';

const Tagged = GObject.registerClass(class Tagged extends Lapse.SoftReference {});
const Source = GObject.registerClass({Implements: [Gio.Initable, Gio.MemoryMonitor]},
    class Source extends GObject.Object {});

function check(condition) {
    if (!condition)
        throw new Error('check failed');
}

function collect() {
    for (let round = 0; round < 3; round++) {
        System.gc();
        while (GLib.MainContext.default().iteration(false))
            continue;
    }
}

// The property makes GJS take a toggle reference.
function refer(queue, pool) {
    const referent = Object.assign(new GObject.Object(), {name: 'kept'});
    return new Tagged({referent, queue, pool, cost: 3});
}

function nameOf(reference) {
    return reference.get()?.name;
}

function survivesUntilATrim(trackUse) {
    const pool = new Lapse.SoftPool({trackUse, maxRetainedCost: 10});
    const queue = new Lapse.ReferenceQueue();
    const reference = refer(queue, pool);
    collect();
    check(nameOf(reference) === 'kept');
    check(pool.get_statistics().retained_cost === 3);

    Lapse.trim_memory(Lapse.Pressure.CRITICAL);
    collect();
    check(reference.get() === null);
    check(queue.poll() === reference);
}

function monitorFollowsASource() {
    const monitor = Lapse.MemoryMonitor.get_default();
    check(new Lapse.MemoryMonitor().level <= Lapse.Pressure.CRITICAL);
    check(monitor.check() <= Lapse.Pressure.CRITICAL);
    check(!Lapse.make_room(2 ** 52));

    const levels = [];
    const source = new Source();
    monitor.connect('pressure', (_monitor, level) => levels.push(level));
    monitor.follow(source);
    source.emit('low-memory-warning', Gio.MemoryMonitorWarningLevel.CRITICAL);
    collect();
    monitor.follow(null);
    check(levels.at(-1) === Lapse.Pressure.CRITICAL);
}

const tests = Object.entries({
    'properties survive until a trim': () => survivesUntilATrim(false),
    'the same beside a toggle reference of the pool': () => survivesUntilATrim(true),
    'the monitor follows a source': monitorFollowsASource,
});

print(`1..${tests.length}`);
for (const [index, [name, test]] of tests.entries()) {
    test();
    print(`ok ${index + 1} ${name}`);
}
