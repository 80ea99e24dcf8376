"""The Python in the documentation."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language):
    """Each fenced block, with the number of lines above it."""
    text = (ROOT / page).read_text()
    found = re.finditer(rf"^```{language}\b.*?\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    return [(text.count("\n", 0, block.start(1)), block[1]) for block in found]
