"""Runs the examples of the manual's pages, by default of all."""

import argparse
import os
import sys
from pathlib import Path

from .runner import ROOT, run


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/manual", description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=[ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])
    parser.add_argument("--update", action="store_true", help="write the real output where a page shows another")
    arguments = parser.parse_args()
    built = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "debug/linchpin")
    binary = Path(os.environ.get("LINCHPIN_BINARY", built)).resolve()
    if not binary.exists():
        sys.exit(f"there is no {binary}; run `cargo build`, or set LINCHPIN_BINARY")
    failed = False
    for path in arguments.pages:
        outcome = run(path.resolve(), binary, arguments.update)
        skipped = f"; it was left out {outcome.skipped}" if outcome.skipped else ""
        verdict = "FAILED" if outcome.faults else "SKIPPED" if outcome.skipped else "ok"
        print(f"{path.name}: {verdict}; {outcome.ran} ran, {outcome.not_run} need more than a test has{skipped}")
        for fault in outcome.faults:
            failed = True
            print(fault, end="\n\n", flush=True)
    sys.exit(failed)


main()
