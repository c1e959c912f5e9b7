"""The reader's two terminals: one for commands that end, and one for the daemon."""

import os
import signal
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from page import TutorialError

# Reached only when something hangs, so it can allow for a loaded machine.
PATIENCE_S = 300
POLL_S = 0.05


class Process:
    """Commands in bash, which stops at the first that fails."""

    def __init__(self, commands: str, folder: Path, environment: dict[str, str]) -> None:
        handle, name = tempfile.mkstemp()
        self._log = Path(name)
        self._bash = subprocess.Popen(
            ["bash", "-e", "-o", "pipefail", "-c", commands],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=handle,
            stderr=handle,
            start_new_session=True,
        )
        os.close(handle)

    def printed(self) -> str:
        return self._log.read_text(errors="replace")

    def wait_for(self, text: str) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while text not in self.printed():
            if self._bash.poll() is not None or time.monotonic() > deadline:
                raise TutorialError(f"{text!r} was never printed")
            time.sleep(POLL_S)

    def wait(self) -> int:
        try:
            return self._bash.wait(PATIENCE_S)
        except subprocess.TimeoutExpired:
            raise TutorialError(f"it did not end within {PATIENCE_S} s") from None

    def interrupt(self) -> int:
        self._bash.send_signal(signal.SIGINT)
        return self.wait()

    def close(self) -> None:
        """Ends whatever still runs, and shows what was printed."""
        if self._bash.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._bash.pid, signal.SIGKILL)
            self._bash.wait()
        print(self.printed(), end="", flush=True)
        self._log.unlink()


class Terminal:
    """Keeps its folder and its variables from one block of commands to the next."""

    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        self.folder = folder
        self._environment = environment

    def run(self, commands: str) -> tuple[int, str]:
        """Returns the exit status, and all that was printed."""
        with tempfile.NamedTemporaryFile("r") as variables:
            keep = f"trap 'env -0 >\"{variables.name}\"' EXIT\n"
            process = Process(keep + commands, self.folder, self._environment)
            try:
                result = process.wait(), process.printed()
            finally:
                process.close()
            self._environment = dict(v.split("=", 1) for v in variables.read().split("\0") if v)
        self.folder = Path(self._environment["PWD"])
        return result

    def start(self, command: str) -> Process:
        """Runs one command beside this terminal, in the same folder."""
        return Process(f"exec {command}", self.folder, self._environment)
