"""Checks every relative link, image and #anchor in the Markdown files that git tracks.

A target must be tracked too, since a file that exists only here is missing from a clone. Links to
other sites are not followed.
"""

import posixpath
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

REPOSITORY = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Page:
    anchors: set[str]
    links: list[tuple[int, str]]
    """Each target, with the line on which its paragraph or table row starts."""

    @classmethod
    def of(cls, markdown: str) -> "Page":
        page = cls(set(), [])
        tokens = MarkdownIt().enable("table").parse(markdown)
        for index, token in enumerate(tokens):
            if token.type == "heading_open":
                page.anchors.add(_anchor(tokens[index + 1], page.anchors))
            for child in token.children or []:
                if target := child.attrs.get("href") or child.attrs.get("src"):
                    page.links.append((token.map[0] + 1 if token.map else 0, str(target)))
        return page


def _anchor(heading: Token, taken: set[str]) -> str:
    """As GitHub makes it: in lower case, without punctuation, and numbered if it is a repeat."""
    words = (part for part in heading.children or [] if part.type in ("text", "code_inline"))
    plain = re.sub(r"[^\w\- ]", "", "".join(part.content for part in words).lower())
    anchor = base = plain.replace(" ", "-")
    repeat = 0
    while anchor in taken:
        repeat += 1
        anchor = f"{base}-{repeat}"
    return anchor


def broken_links(pages: dict[str, Page], files: list[str]) -> Iterator[str]:
    paths = {*files, *(str(folder) for file in files for folder in PurePosixPath(file).parents)}
    for name, page in pages.items():
        for line, link in page.links:
            url = urlsplit(link)
            if url.scheme or url.netloc:
                continue
            relative = unquote(url.path) or posixpath.basename(name)
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), relative))
            anchor = unquote(url.fragment)
            if target not in paths:
                yield f"{name}:{line}: {link}: git tracks no {target}"
            elif anchor and target in pages and anchor not in pages[target].anchors:
                yield f"{name}:{line}: {link}: {target} has no such heading"


def main() -> int:
    listing = subprocess.check_output(["git", "ls-files", "-z"], cwd=REPOSITORY, text=True)
    files = [file for file in listing.split("\0") if file and (REPOSITORY / file).exists()]
    pages = {
        file: Page.of((REPOSITORY / file).read_text(encoding="utf-8"))
        for file in files
        if file.endswith(".md")
    }
    faults = list(broken_links(pages, files))
    for fault in faults:
        print(fault, file=sys.stderr)
    links = sum(len(page.links) for page in pages.values())
    print(f"{len(faults)} of {links} links in {len(pages)} Markdown files are broken.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
