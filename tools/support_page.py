"""Write docs/what-takes-what.md from the table that makes the refusals."""

from pathlib import Path

from copgof._report.support import BOXES, REFUSALS, Call, Kind, Refusal, refusal_of

PAGE = Path(__file__).parents[1] / "docs" / "what-takes-what.md"
OPENING = """# What takes what

Every call takes exact, independent rows of two to four columns. The table lists the kinds of data
that each one refuses, and it takes all the others. A refusal is a `ValueError` that names a remedy.
The [glossary](glossary.md) explains the kinds.

| Call | Refuses |
|---|---|
"""
CLOSING = """
A call that uses a filter, a vine or `"itau"` also refuses what those do. A filter counts only
ties that put more than a tenth of a column at one value.

Two limits depend on the family. With censoring, counts or mixed margins, a free matrix takes at
most 20 columns, and a `Custom` family takes two. With ties alone they fall back on mean ranks, and
warn. A varying strength takes a family of one or two parameters. `tail_dependence` takes two
columns. It and `design_event` refuse ties that leave only a few distinct values in the tail.
[Covariates](covariates.md#on-ranks) on ranks refuse a censored or heavily tied column, and
a vine with covariates is not tested if it has a very tight edge.
"""


def names(kinds: object) -> list[str]:
    return [kind.value for kind in Kind if kind in kinds]


def combination(refusal: Refusal) -> str:
    own = ["boxes"] if refusal.kinds == BOXES else names(refusal.kinds)
    words = " together with ".join([" or ".join(own), *names(refusal.with_all)])
    return f"{words}, if the cells are exact" if refusal.unless else words


def row(call: Call) -> str:
    refused = names([kind for kind in Kind if refusal_of(call, {kind})])
    refused += [combination(r) for r in REFUSALS if call in r.calls and r.with_all]
    words = "; ".join(refused) or "nothing"
    return f"| {call.value} | {words[0].upper()}{words[1:]} |\n"


def page() -> str:
    return OPENING + "".join(map(row, Call)) + CLOSING


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
