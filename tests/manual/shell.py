"""One bash for all the commands of a page, so that variables and background jobs last."""

import contextlib
import os
import select
import signal
import subprocess
from pathlib import Path

from .page import Fault

PATIENCE_SECONDS = 300


class Shell:
    def __init__(self, directory: Path, scratch: Path, environment: dict[str, str]) -> None:
        self.scratch = scratch
        self.count = 0
        self.bash = subprocess.Popen(
            ["bash", "-o", "pipefail"],
            cwd=directory,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def run(self, script: str) -> list[str]:
        """What a terminal would show, and then `[exit N]` unless the command succeeded."""
        assert self.bash.stdin and self.bash.stdout
        self.count += 1
        command, log = self.scratch / "command", self.scratch / f"output-{self.count}"
        command.write_text(script)
        print(f". '{command}' >'{log}' 2>&1 </dev/null; echo $?", file=self.bash.stdin, flush=True)
        if not select.select([self.bash.stdout], [], [], PATIENCE_SECONDS)[0]:
            raise Fault(f"`{script}` did not end; it printed:\n{log.read_text()}")
        status = self.bash.stdout.readline().strip()
        if not status:
            raise Fault(f"`{script}` ended the shell")
        return [line.rstrip() for line in log.read_text().splitlines()] + [f"[exit {status}]"] * (status != "0")

    def close(self) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.bash.pid, signal.SIGKILL)
        self.bash.wait()
