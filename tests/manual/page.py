"""A page of Markdown as the examples that it holds."""

import re
import shlex
from dataclasses import dataclass, field


class Fault(Exception):
    """An example that does not go as its page says."""


@dataclass
class Fence:
    line: int
    language: str
    attributes: dict[str, str]
    lines: list[str]

    @property
    def text(self) -> str:
        return "".join(f"{line}\n" for line in self.lines)


@dataclass
class Directive:
    """A comment such as `<!-- neo4j: examples/shipping.cypher -->`."""

    line: int
    name: str
    files: list[str]


@dataclass
class Command:
    typed: list[str]
    shown: list[str] = field(default_factory=list)

    @property
    def script(self) -> str:
        return "\n".join(self.typed).removeprefix("$ ")


def parse(lines: list[str]) -> list[Fence | Directive]:
    parts: list[Fence | Directive] = []
    fence, after_blank = None, False
    for number, line in enumerate(lines, 1):
        if fence:
            if line == "```":
                fence = None
            else:
                fence.lines.append(line)
        elif line.startswith("```"):
            language, *words = shlex.split(line[3:]) or [""]
            fence = Fence(number, language, dict(word.partition("=")[::2] for word in words), [])
            parts.append(fence)
        elif found := re.fullmatch(r"<!-- (neo4j|data):?(.*) -->", line):
            parts.append(Directive(number, found[1], found[2].split()))
        elif line.lstrip().startswith("```") or (after_blank and line.startswith("    ")):
            raise Fault(f"line {number}: an indented example would not be run; put it in a fence at the margin")
        after_blank = not line
    if fence:
        raise Fault(f"line {fence.line}: the fence is never closed")
    return parts


def commands(fence: Fence) -> list[Command]:
    found: list[Command] = []
    for line in fence.lines:
        if line.startswith("$ "):
            found.append(Command([line]))
        elif not found:
            raise Fault("a console example starts with `$ `")
        elif found[-1].typed[-1].endswith("\\"):
            found[-1].typed.append(line)
        else:
            found[-1].shown.append(line)
    return found


def prose(text: str) -> str:
    return re.sub(r"(?ms)^```.*?^```$", "", text)


def anchors(text: str) -> set[str]:
    """What GitHub makes of the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(text))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(text: str) -> list[str]:
    """The targets within the project."""
    return [target for target in re.findall(r"\]\(([^)\s]+)\)", prose(text)) if "://" not in target]
