"""Follows one page from top to bottom, as a reader would."""

import contextlib
import json
import os
import re
import shutil
import socket
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from . import page
from .matching import agrees
from .page import Directive, Fault, Fence
from .server import Server
from .shell import Shell

ROOT = Path(__file__).resolve().parents[2]
# python/tests runs these with the wheel.
PYTHON_PAGES = {ROOT / "README.md", ROOT / "docs/python.md"}


class Skipped(Exception):
    """The rest of a page needs what this machine lacks."""


@dataclass
class Outcome:
    ran: int = 0
    not_run: int = 0
    skipped: str = ""
    faults: list[str] = field(default_factory=list)


@dataclass
class Reader:
    path: Path
    directory: Path
    shell: Shell
    update: bool
    outcome: Outcome
    server: Server | None = None
    rows: list[str] | None = None

    def prepare(self, directive: Directive) -> None:
        variable = f"LINCHPIN_TEST_{directive.name.upper()}"
        if not (place := os.environ.get(variable)):
            raise Skipped(f"from line {directive.line}, since {variable} is not set")
        if directive.name == "data":
            for name in directive.files:
                (self.directory / name).symlink_to(Path(place, "data", name).resolve())
            return
        if not self.server:
            self.server = Server(place)
            self.server.empty()
            self.shell.run("\n".join(f"export {name}='{value}'" for name, value in self.server.login.items()))
        for name in directive.files:
            self.server.run((self.directory / name).read_text())

    def follow(self, fence: Fence) -> None:
        attributes = fence.attributes
        if "file" in attributes:
            file = self.directory / attributes["file"]
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(fence.text)
        elif "from" in attributes:
            if fence.text not in (ROOT / attributes["from"]).read_text():
                raise Fault(f"this is not in {attributes['from']}")
        elif attributes.get("needs"):
            self.outcome.not_run += 1
            self.check_flags(fence)
        elif fence.language == "console":
            fence.lines = [line for command in page.commands(fence) for line in self.type_in(command)]
        elif fence.language == "cypher":
            if not self.server:
                raise Fault("Cypher needs a line `<!-- neo4j -->` above it")
            self.outcome.ran += 1
            self.rows = self.server.run(fence.text, json.loads(attributes.get("params", "{}")))
        elif "rows" in attributes and self.rows is not None:
            fence.lines, self.rows = self.settle(fence.lines, self.rows, f"line {fence.line}"), None
        elif not (fence.language in ("python", "pycon") and self.path in PYTHON_PAGES):
            if fence.language != "text" or attributes:
                raise Fault("nothing checks this example; see docs/development.md")

    def type_in(self, command: page.Command) -> list[str]:
        self.outcome.ran += 1
        printed = [self.as_on_any_machine(line) for line in self.shell.run(command.script)]
        return command.typed + self.settle(command.shown, printed, command.typed[0])

    def settle(self, shown: list[str], printed: list[str], what: str) -> list[str]:
        if agrees(shown, printed):
            return shown
        if not self.update:
            self.outcome.faults.append("\n".join([what, "--- the page shows", *shown, "--- it printed", *printed]))
        return printed

    def as_on_any_machine(self, line: str) -> str:
        line = line.replace(str(self.directory), "/srv/linchpin")
        if self.server:
            line = line.replace(self.server.login["NEO4J_URI"].removeprefix("bolt://"), "localhost:7687")
        return re.sub(rf"\b{re.escape(socket.gethostname())}(?=-\d+-[0-9a-f]{{4}}\b)", "host", line)

    def check_flags(self, fence: Fence) -> None:
        """With `--help` last, the program parses a command and runs nothing."""
        if fence.language == "console":
            raise Fault("output that no test makes cannot be shown; use a fence `sh`")
        if fence.language != "sh":
            return
        for line in fence.text.replace("\\\n", " ").splitlines():
            if found := re.match(r"\s*(?:\w+=\S* +)*(linchpin (?:[^#|&;<>'\"]|'[^']*'|\"[^\"]*\")*)", line):
                # A variable is not set here, and may stand for a number.
                command = re.sub(r"\$\{?\w+\}?", "1", found[1])
                if complaint := self.shell.run(f"{command} --help >/dev/null"):
                    raise Fault("\n".join([line, *complaint]))
            for script in re.findall(r"(?<![\w/])(?:scripts|deploy|examples|\.ci)/[\w./-]+", line):
                if not (ROOT / script).exists():
                    raise Fault(f"there is no {script}")


@contextlib.contextmanager
def new_reader(path: Path, binary: Path, update: bool, outcome: Outcome) -> Iterator[Reader]:
    with tempfile.TemporaryDirectory() as temporary, socket.socket() as deaf:
        scratch = Path(temporary).resolve()
        directory = scratch / "reader"
        shutil.copytree(ROOT / "examples", directory / "examples")
        (scratch / "bin").mkdir()
        (scratch / "bin/linchpin").symlink_to(binary)
        # No example may reach a Neo4j of the developer's own at the default address.
        deaf.bind(("127.0.0.1", 0))
        environment = {
            "PATH": f"{scratch}/bin:{Path(sys.executable).parent}:{os.environ['PATH']}",
            "HOME": str(directory),
            "LANG": "C.UTF-8",
            "TZ": "UTC",
            "NEO4J_URI": f"bolt://127.0.0.1:{deaf.getsockname()[1]}",
        }
        with contextlib.closing(Shell(directory, scratch, environment)) as shell:
            reader = Reader(path, directory, shell, update, outcome)
            try:
                yield reader
            finally:
                if reader.server:
                    reader.server.driver.close()


def run(path: Path, binary: Path, update: bool) -> Outcome:
    outcome, lines = Outcome(), path.read_text().splitlines()
    try:
        parts = page.parse(lines)
    except Fault as fault:
        return Outcome(faults=[str(fault)])
    fences = [(part, len(part.lines)) for part in parts if isinstance(part, Fence)]
    with new_reader(path, binary, update, outcome) as reader:
        for part in parts:
            try:
                reader.follow(part) if isinstance(part, Fence) else reader.prepare(part)
            except Fault as fault:
                outcome.faults.append(f"line {part.line}: {fault}")
            except Skipped as reason:
                outcome.skipped = str(reason)
                break
    if update:
        for fence, length in reversed(fences):
            lines[fence.line : fence.line + length] = fence.lines
        path.write_text("".join(f"{line}\n" for line in lines))
    return outcome
