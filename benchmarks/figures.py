"""Regenerate the manual's figures. It takes hours, and resumes where it stopped.

Each run's output is kept in a folder; empty that to start afresh. A table in the manual is replaced
by the rows that the runs print under the same heading. A figure in a sentence is not, so read those
against the folder. Time nothing while the machine has other work.
"""

import argparse
import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = "docs/validation.md", "docs/speed.md"
SIMULATIONS = (
    "audit --round 21 --samples 6000 --keep {folder}/audit.jsonl",
    "answers --round 11 --samples 1200 --keep {folder}/answers.jsonl",
    "real_pairs",
    "real_tables",
    "tails --only estimates power",
    "design",
    "directed",
    "effects",
    "unknown_family",
    "regimes",
    "records",
    "power",
    "paper",
    "vines --only level power --samples 300",
    "boxes --only plane --samples 400",
    "flexible --only corners level choice --samples 30",
    "portfolios --only level tight power generators --samples 400",
    "time_series --samples 500",
    "covariates --only estimates power predictions",
    "level",
    "shapes --only level harder",
    "coverage",
    "errors",
    "classical_level --only level",
    "shapes --only power",
)
TIMINGS = (
    "targets --workers 1",
    "first_call",
    "slow_calls",
    "flexible --only speed",
    "covariates --only speed",
    "boxes --only speed",
    "portfolios --only speed",
    "classical_level --only speed",
    "shapes --only speed",
    "files",
    "core",
)
_TABLE = re.compile(r"^(\|.*\|)\n(\|-[-|]*\|)\n((?:\|.*\|\n)*)", re.MULTILINE)


def output_of(run: str, folder: Path) -> Path:
    name = run.split(" --keep")[0]
    return folder / ("-".join(re.findall(r"\w+", name)) + ".md")


def make(run: str, folder: Path) -> None:
    """Its output is written only once it has finished."""
    script, *options = (word.format(folder=folder) for word in run.split())
    command, start = [sys.executable, ROOT / "benchmarks" / f"{script}.py", *options], time.time()
    printed = subprocess.run(command, stdout=subprocess.PIPE, check=True, encoding="utf-8").stdout
    output_of(run, folder).write_text(printed, "utf-8")
    print(f"{run}: {time.time() - start:.0f} s", flush=True)


def rows_by_heading(folder: Path) -> dict[str, str]:
    rows: dict[str, str] = {}
    for path in (output_of(run, folder) for run in SIMULATIONS + TIMINGS):
        for heading, _, own in _TABLE.findall(path.read_text("utf-8") if path.exists() else ""):
            rows[heading] = rows.get(heading, "") + own
    return rows


def rewrite(page: Path, rows: dict[str, str]) -> None:
    def renewed(table: re.Match[str]) -> str:
        heading, rule, old = table.groups()
        if heading not in rows:
            print(f"{page.name} keeps its table {heading}")
        return f"{heading}\n{rule}\n{rows.get(heading, old)}"

    page.write_text(_TABLE.sub(renewed, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "build" / "figures")
    parser.add_argument("--only", nargs="*", help="words in the runs to make; none, to make none")
    given = parser.parse_args()
    given.folder.mkdir(parents=True, exist_ok=True)
    for run in SIMULATIONS + TIMINGS:
        is_asked = given.only is None or any(word in run for word in given.only)
        if is_asked and not output_of(run, given.folder).exists():
            make(run, given.folder)
    for page in PAGES:
        rewrite(ROOT / page, rows_by_heading(given.folder))
    if given.only is None:
        subprocess.run([sys.executable, ROOT / "tools" / "pictures.py"], check=True)
