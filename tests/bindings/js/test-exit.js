// SPDX-License-Identifier: LGPL-2.1-or-later
// A script exits quietly, whatever it leaves behind.

import Gio from 'gi://Gio';

import {run, same, test} from './harness.js';

const script = Gio.File.new_for_uri(import.meta.url).resolve_relative_path('../leave-behind.js');

for (const [ending, status] of [['return', 0], ['exit', 3]]) {
    test(`a script with everything pending ends by ${ending}`, () => {
        const child = Gio.Subprocess.new(['/proc/self/exe', '-m', script.get_path(), ending],
            Gio.SubprocessFlags.STDOUT_PIPE | Gio.SubprocessFlags.STDERR_MERGE);
        const [, output] = child.communicate_utf8(null, null);

        same([output, child.get_if_exited(), child.get_exit_status()], ['ending\n', true, status]);
    });
}

await run();
