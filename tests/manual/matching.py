"""Whether printed text is what a page shows, apart from what differs from run to run."""

import re

VARYING = {
    "ELEMENT": r"\b\d+:[0-9a-f-]{36}:\d+",
    "TIME": r"(?:\b(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun) )?\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?(?:\.\d+)?"
    r"(?:Z|[+-]\d\d:\d\d| (?:UTC|[A-Z]{2,3}T)\b)?",
    "WORKER": r"\bhost-\d+-[0-9a-f]{4}\b",
    # Before durations, since a job's id may hold digits alone.
    "ID": r"(?<![\w.-])[0-9a-f]{12}(?![\w-])",
    "DURATION": r"\b\d+(?:\.\d+)? (?:[µm]?s|min|h)\b(?: \d+ (?:s|min)\b)?",
    "SECONDS": r'(?:(?<=seconds":)|(?<=_seconds)) +[\d.e-]+',
    "MEMORY": r"\b\d+(?:\.\d+)? [KMG]i?B\b",
}
ELISION = "..."


def steady(line: str) -> str:
    for name, pattern in VARYING.items():
        line = re.sub(pattern, f"<{name}>", line)
    return " ".join(line.split())


def matches(shown: list[str], printed: list[str]) -> bool:
    """`...` stands for any lines when it is alone, and else for any text within its line."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == ELISION else ".*?".join(map(re.escape, line.split(ELISION))) + r"\n"
        for line in map(steady, shown)
        if line
    )
    return bool(re.fullmatch(pattern, "".join(f"{line}\n" for line in map(steady, printed) if line)))


def status_of(output: list[str]) -> str | None:
    """The line that tells of a failure, which no elision may stand for."""
    return next((line for line in output if re.fullmatch(r"\[exit \d+\]", line)), None)


def agrees(shown: list[str], printed: list[str]) -> bool:
    return status_of(shown) == status_of(printed) and matches(shown, printed)
