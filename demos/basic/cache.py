# SPDX-License-Identifier: LGPL-2.1-or-later

"""An entry leaves the cache when its value dies."""

import gi

gi.require_version("Lapse", "1")
from gi.repository import GLib, Lapse  # noqa: E402


def main() -> None:
    loop = GLib.MainLoop()
    cache = Lapse.Cache()
    odd = Lapse.Box([1, 3, 5])
    even = Lapse.Box([2, 4, 6])

    cache["odd"] = odd
    cache["even"] = even
    print(cache)

    # The signal says that the cleanup thread has removed the entry.
    cache.connect("removed", lambda cache, key, cause: loop.quit())
    del odd
    loop.run()
    print(cache)

    cache.stop()


if __name__ == "__main__":
    main()
