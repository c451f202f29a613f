# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: test_install_dir.py FIND-INSTALL-DIR. Checks where the overrides would be installed."""

import site
import subprocess
import sys
from pathlib import Path


def find(prefix):
    default = f"{prefix}/lib/unsearched"
    command = [sys.executable, "-I", sys.argv[1], prefix, default]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


for folder in site.getsitepackages():
    prefix = Path(folder).parents[2]
    assert find(str(prefix)) in site.getsitepackages()
    assert Path(find(str(prefix))).parents[2] == prefix

assert find("/opt/private") == "/opt/private/lib/unsearched"
