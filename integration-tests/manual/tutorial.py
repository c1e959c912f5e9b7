"""Follows docs/tutorial.md in a temporary folder, and checks what the page says will happen.

It departs from the page in two ways. A binary that is already built stands in for `cargo install`,
and the daemon takes free ports. page.py says how the page is read.
"""

import argparse
import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from page import Edit, Interrupt, Run, Save, Step, TutorialError, check_output, read_steps
from terminal import Process, Terminal

REPOSITORY = Path(__file__).resolve().parents[2]
PAGE = REPOSITORY / "docs/tutorial.md"
CLIENT = "clients/python"
INSTALL = "cargo install --locked --path bridge\n"
DEFAULT_ENDPOINT = "tcp/127.0.0.1:7447"
FAILED = r"verdict +FAILED"
# Without these the page could lose its point, and still agree with what is printed.
OUTCOMES = [r"revision \d+ \(zone\)", r"verdict +passed", "failed +announced time in zones", FAILED]


class Reader:
    """Does what the page says, starting in a checkout that has only the Python client."""

    def __init__(self, root: Path, binary: Path) -> None:
        checkout, programs = root / "dtapp", root / "bin"
        leftovers = shutil.ignore_patterns(".*", "build", "*.egg-info")
        shutil.copytree(REPOSITORY / CLIENT, checkout / CLIENT, ignore=leftovers)
        programs.mkdir()
        environment = {k: v for k, v in os.environ.items() if not k.startswith("DTAPP_")}
        environment.pop("RUST_LOG", None)
        environment |= {
            "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}",
            "XDG_STATE_HOME": str(root / "state"),
            "DTAPP_LISTEN": "tcp/127.0.0.1:0",
            "DTAPP_CONSOLE": "127.0.0.1:0",
        }
        self._install = f"ln -s '{binary}' '{programs}/dtapp'\n"
        self._terminal = Terminal(checkout, environment)
        self._daemon: Process | None = None
        self._endpoint = ""
        self._files: dict[str, str] = {}

    def follow(self, step: Step) -> None:
        match step:
            case Save(name=name, text=text):
                self._files[name] = text
            case Edit(name=name, old=old, new=new):
                if self._files.get(name, "").count(old) != 1:
                    raise TutorialError(f"{name} does not have the lines to change exactly once")
                self._files[name] = self._files[name].replace(old, new)
            case Run() if step.commands.startswith("dtapp serve"):
                self._serve(step)
            case Run():
                self._run(step)
            case Interrupt():
                if self._daemon is None or self._daemon.interrupt() != 0:
                    raise TutorialError("Ctrl-C did not stop a daemon cleanly")
                self.close()

    def close(self) -> None:
        if self._daemon:
            self._daemon.close()
        self._daemon = None

    def _serve(self, step: Run) -> None:
        if self._daemon:
            raise TutorialError("the last daemon still runs, and would have the port")
        self._write_files()
        self._daemon = self._terminal.start(step.commands)
        self._daemon.wait_for("console at")
        printed = self._daemon.printed()
        [self._endpoint] = re.findall(r"^serving \S+ on (\S+)$", printed, re.MULTILINE)
        check_output(step.shown, printed)

    def _run(self, step: Run) -> None:
        self._write_files()
        commands = step.commands.replace(INSTALL, self._install)
        if re.search(r"\bcargo\b", step.commands.replace(INSTALL, "")):
            raise TutorialError(f"only `{INSTALL.strip()}` has a stand-in")
        if self._daemon:
            # The clients look for the daemon where these settings have it listen.
            wrapper = f'dtapp() {{ DTAPP_LISTEN={self._endpoint} command dtapp "$@"; }}\n'
            commands = wrapper + commands
        status, printed = self._terminal.run(commands)
        expected = 1 if re.search(FAILED, "\n".join(step.shown)) else 0
        if status != expected:
            raise TutorialError(f"the exit status was {status}, and not {expected}")
        check_output(step.shown, printed)

    def _write_files(self) -> None:
        for name, text in self._files.items():
            path = self._terminal.folder / name
            path.write_text(text.replace(DEFAULT_ENDPOINT, self._endpoint), encoding="utf-8")


def follow(steps: list[Step], binary: Path) -> None:
    shown = "\n".join(line for step in steps if isinstance(step, Run) for line in step.shown)
    if missing := [outcome for outcome in OUTCOMES if not re.search(outcome, shown)]:
        raise TutorialError(f"the page shows no output that matches {missing}")
    with tempfile.TemporaryDirectory() as root:
        reader = Reader(Path(root), binary)
        try:
            for step in steps:
                if isinstance(step, Run):
                    print(f"-- line {step.line}\n{step.commands}", end="", flush=True)
                reader.follow(step)
        except TutorialError as error:
            raise TutorialError(f"line {step.line}: {error}") from None
        finally:
            reader.close()


def extract(steps: list[Step], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for step in steps:
        if isinstance(step, Save):
            (folder / step.name).write_text(step.text, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    task = parser.add_mutually_exclusive_group(required=True)
    task.add_argument("--dtapp", type=Path, metavar="PATH", help="follow it with this binary")
    task.add_argument("--extract", type=Path, metavar="FOLDER", help="only save the page's files")
    args = parser.parse_args()
    try:
        steps = read_steps(PAGE.read_text(encoding="utf-8"))
        if args.extract:
            extract(steps, args.extract)
        else:
            follow(steps, args.dtapp.resolve())
            print("The tutorial does what it says.")
    except TutorialError as error:
        print(f"{PAGE.relative_to(REPOSITORY)}: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
