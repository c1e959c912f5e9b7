"""Reads the steps of a tutorial out of its Markdown, by the same cues that a reader follows.

- A block after a paragraph that ends in "as `NAME`:" is a file to save.
- A `diff` block after a paragraph that ends in "in `NAME`:" is a change to that file.
- An `sh` block is commands. A `text` block after it has lines that they print.
- A paragraph that mentions Ctrl-C stops the daemon.

Any other block is an error, so that nothing on the page goes untested.
"""

import re
from dataclasses import dataclass, field

from markdown_it import MarkdownIt


class TutorialError(Exception):
    """The page cannot be followed, or promises something that does not happen."""


@dataclass(frozen=True)
class Save:
    line: int
    name: str
    text: str


@dataclass(frozen=True)
class Edit:
    line: int
    name: str
    old: str
    new: str


@dataclass(frozen=True)
class Run:
    line: int
    commands: str
    shown: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Interrupt:
    line: int


Step = Save | Edit | Run | Interrupt


def read_steps(markdown: str) -> list[Step]:
    steps: list[Step] = []
    paragraph = ""
    for token in MarkdownIt().parse(markdown):
        line = token.map[0] + 1 if token.map else 0
        if token.type == "inline":
            paragraph = token.content
            if "Ctrl-C" in paragraph:
                steps.append(Interrupt(line))
        elif token.type in ("fence", "code_block"):
            if token.info == "text" and steps and isinstance(steps[-1], Run):
                steps[-1].shown.extend(token.content.splitlines())
            else:
                steps.append(_step(line, paragraph, token.info, token.content))
            paragraph = ""
    return steps


def _step(line: int, paragraph: str, language: str, text: str) -> Step:
    if named := re.search(r"\bas\s`([\w.-]+)`:$", paragraph):
        return Save(line, named[1], text)
    if language == "diff" and (named := re.search(r"\bin\s`([\w.-]+)`:$", paragraph)):
        rows = text.splitlines(keepends=True)
        old = "".join(row[1:] for row in rows if not row.startswith("+"))
        new = "".join(row[1:] for row in rows if not row.startswith("-"))
        return Edit(line, named[1], old, new)
    if language == "sh":
        return Run(line, text)
    raise TutorialError(f"line {line}: this block is not a file, a change, commands or output")


def check_output(shown: list[str], printed: str) -> None:
    """Each line that the page shows must have been printed, in that order.

    Measurements and ports may differ, but words and counts may not. `...` stands for any text.
    """
    remaining = iter(printed.splitlines())
    for line in shown:
        if line.strip() == "...":
            continue
        pattern = ".*".join(re.escape(part) for part in _without_figures(line).split("..."))
        if not any(re.fullmatch(pattern, _without_figures(other)) for other in remaining):
            raise TutorialError(f"the page shows a line that was not printed there: {line!r}")


def _without_figures(line: str) -> str:
    line = re.sub(r"127\.0\.0\.1:\d+", "ADDRESS", line)
    return " ".join(re.sub(r"-?\d+\.\d+", "FIGURE", line).split())
