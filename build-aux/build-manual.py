#!/usr/bin/env python3
# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs gi-docgen with every Markdown page of a folder as a chapter.

The pages are written to be read in the repository. gi-docgen wants their titles and the links
between them in another form, and their names in its configuration.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

PAGE_LINK = re.compile(r"\]\(([\w-]+)\.md(#[^)]*)?\)")


def convert(page: Path) -> str:
    text = page.read_text("utf-8")
    heading = re.match(r"\s*(?:<!--.*?-->\s*)?# ([^\n]+)", text, re.DOTALL)
    if heading is None:
        sys.exit(f"{page}: a page must start with '# Title'")
    return f"Title: {heading[1]}\n" + PAGE_LINK.sub(r"](\1.html\2)", text[heading.end():])


def in_reading_order(pages: list[Path], readme: str) -> list[Path]:
    """Sorts pages as the README's closing table does, and those that it lacks last."""
    return sorted(pages, key=lambda p: (p.name not in readme, readme.rfind(p.name), p.name))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gi-docgen", required=True)
    parser.add_argument("--pages", type=Path, required=True)
    parser.add_argument("--depfile", type=Path, required=True)
    parser.add_argument("--fatal-warnings", action="store_true")
    parser.add_argument("config", type=Path)
    parser.add_argument("gir")
    parser.add_argument("output", type=Path)
    args = parser.parse_args()

    readme = args.pages.parent / "README.md"
    pages = in_reading_order(list(args.pages.glob("*.md")),
                             readme.read_text("utf-8") if readme.exists() else "")
    images = sorted(p.name for p in args.pages.iterdir() if p.suffix in (".png", ".svg"))

    # The folder itself is an input, so that a new page is noticed.
    inputs = (str(p).replace(" ", r"\ ") for p in [args.pages, *args.pages.iterdir()])
    args.depfile.write_text(f"{args.output}: {' '.join(inputs)}\n", "utf-8")

    with tempfile.TemporaryDirectory() as folder:
        for page in pages:
            Path(folder, page.name).write_text(convert(page), "utf-8")
        config = Path(folder, "manual.toml")
        config.write_text(f"{args.config.read_text('utf-8')}"
                          f"content_files = {json.dumps([p.name for p in pages])}\n"
                          f"content_images = {json.dumps(images)}\n", "utf-8")

        shutil.rmtree(args.output, ignore_errors=True)
        return subprocess.call([
            args.gi_docgen, "generate", "--quiet", "--no-namespace-dir",
            *(["--fatal-warnings"] if args.fatal_warnings else []),
            f"--config={config}", f"--content-dir={folder}", f"--content-dir={args.pages}",
            f"--output-dir={args.output}", args.gir,
        ])


if __name__ == "__main__":
    sys.exit(main())
