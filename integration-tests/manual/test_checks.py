"""The two checkers must be able to fail."""

import pytest

from links import Page, broken_links
from page import TutorialError, check_output, read_steps

TARGET = "# `dtapp map`, and more\n## Twice\n## Twice\n```sh\n# a comment\n```\n"


@pytest.mark.parametrize(
    ("link", "is_broken"),
    [
        ("b.md#dtapp-map-and-more", False),
        ("b.md#twice-1", False),
        ("#own", False),
        ("../src/", False),
        ("https://example.org/c.md", False),
        ("b.md#twice-2", True),
        ("b.md#a-comment", True),
        ("#twice", True),
        ("c.md", True),
        ("../../src", True),
    ],
)
@pytest.mark.parametrize("form", ["[two\nlines]({})", "![a]({})", "| a |\n|---|\n| [a]({}) |"])
def test_a_link_needs_its_file_and_heading(form: str, link: str, is_broken: bool) -> None:
    pages = {"docs/a.md": Page.of("# Own\n" + form.format(link)), "docs/b.md": Page.of(TARGET)}
    assert len(list(broken_links(pages, [*pages, "src/lib.rs"]))) == is_broken


PRINTED = "done  4 of 4, in 61.5 s\ntouches  0\nverdict  passed\n"


def test_output_may_differ_in_its_measurements() -> None:
    check_output(["done 4 of 4, in 9.25 s", "...", "verdict ..."], PRINTED)


@pytest.mark.parametrize(
    "shown", [["done 3 of 4, ..."], ["verdict FAILED"], ["verdict passed", "touches 0"]]
)
def test_output_may_not_differ_in_counts_words_or_order(shown: list[str]) -> None:
    with pytest.raises(TutorialError):
        check_output(shown, PRINTED)


def test_a_block_that_would_go_untested_is_refused() -> None:
    with pytest.raises(TutorialError, match="line 3"):
        read_steps("Try this:\n\n```python\nprint(1)\n```\n")
