# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage: find-install-dir.py PREFIX DEFAULT

Prints the folder of PREFIX in which this Python looks for modules, or DEFAULT if it has none.
"""

import site
import sys
from pathlib import Path


def main(prefix: str, default: str) -> None:
    searched = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
    # Only PREFIX/lib*/python*/NAME: /usr/local is inside /usr, but is another prefix.
    own = [folder for folder in searched if folder.parents[2] == Path(prefix)]
    print(own[0] if own and Path(default) not in searched else default)


if __name__ == "__main__":
    main(*sys.argv[1:])
