"""The audit of the level. Every sample is a new situation in which the hypothesis is true.

It reports how often that is rejected: in all, by each factor, and by each pair of factors. Each
--round has seeds of its own. With --keep, the outcomes go to a file, from which a run resumes.
"""

import common  # isort: skip

import collections
import concurrent.futures
import functools
import itertools
import json
import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import records
import situations
from scipy import stats

import copgof

FACTORS = situations.Situation._fields
#: A slice should reject between these shares at the 5% level.
LOW, HIGH = 0.02, 0.07
_LEAST_IN_A_SLICE = 30
Outcome = dict[str, Any]
_OF_SHAPE = "radial symmetry|exchangeability|extreme value|independence"
_ANY = "(?!none).*"
#: The manual's rows: a factor, and a pattern for its values.
SUMMARY = {
    "All": ("call", ".*"),
    "The default test": ("call", "default"),
    "The paper's CvM": ("call", "cvm"),
    "Sn": ("call", "sn|multiplier"),
    "A test of shape": ("call", _OF_SHAPE),
    "`changepoint`": ("call", "changepoint"),
    "`constancy`": ("call", "constancy"),
    "A vine": ("call", "vine"),
    "A vine of mixed columns": ("ties", situations.MIXED),
    "30 to 80 rows": ("rows", "30-80"),
    "1,000 to 4,000 rows": ("rows", "1000-4000"),
    "3 to 10 columns": ("columns", "3-5|6-10"),
    "11 to 30 columns": ("columns", "11-30"),
    "τ from 0.8 to 0.93": ("strength", "extreme"),
    "A nearly singular matrix": ("matrix", "nearly singular chain|yield curve"),
    "Khoudraji's copulas and mixtures": ("family", r"khoudraji.*|.*\+.*"),
    "Parametric margins": ("margins", "parametric"),
    "A stated `Joint`": ("stated", _ANY),
    "Ties": ("ties", _ANY),
    "Censoring": ("censoring", _ANY),
    "Gaps": ("gaps", _ANY),
    "Covariates": ("covariates", _ANY),
    "A filter": ("serial", "garch"),
    "Clusters": ("serial", "clusters"),
    "Rows as they come, unless warned of": ("record", _ANY),
    "Stationary rows": ("serial", "stationary"),
    "One tail, with 50 to 300 rows in it": ("corner", "50-300 rows"),
    "One tail, with 15 to 50 rows in it": ("corner", "15-50 rows"),
    "One tail, on the body of another family": ("body", "another family"),
}


def _has(situation: situations.Situation, needed: str) -> bool:
    """``needed`` is a factor that must be present, or a value that some factor must have."""
    return getattr(situation, needed) != "none" if needed in FACTORS else needed in situation


def trial(round_: int, needed: str | None, index: int) -> Outcome:
    rng = np.random.default_rng([common.seed("audit", round_), index])
    situation, start = situations.situation(rng), time.process_time()
    while needed and not _has(situation, needed):
        situation = situations.situation(rng)
    try:
        with copgof.exceptions.collecting():
            result = situations.result(situation, rng)
        found = {"pvalue": result.pvalue, "method": result.method}
        found["notes"] = [note.kind for note in result.findings_at_hand]
        if records.CAUSES & set(found["notes"]) and situations.has_a_fault(situation):
            found["warned_pvalue"] = found.pop("pvalue")  # the user is told not to trust it
    except ValueError as error:
        found = {"refusal": str(error)}
    return {
        "version": 1,
        "index": index,
        **situation._asdict(),
        "is_sound": not situations.has_a_fault(situation),
        **found,
        "seconds": time.process_time() - start,
    }


def outcomes(
    task: Callable[[int], Outcome], count: int, workers: int, kept: Path | None
) -> list[Outcome]:
    found = list(map(json.loads, kept.read_text().splitlines())) if kept and kept.exists() else []
    with concurrent.futures.ProcessPoolExecutor(None if workers < 0 else workers) as pool:
        for outcome in pool.map(task, range(len(found), count), chunksize=10):
            found.append(outcome)
            if kept:
                with kept.open("a") as file:
                    print(json.dumps(outcome), file=file)
    return found


def slices(tested: list[Outcome], size: int) -> dict[str, np.ndarray]:
    """The p-values at each combination of this many factors' values."""
    found = collections.defaultdict(list)
    for factors, outcome in itertools.product(itertools.combinations(FACTORS, size), tested):
        found["; ".join(f"{name}: {outcome[name]}" for name in factors)].append(outcome["pvalue"])
    return {name: np.array(p) for name, p in sorted(found.items()) if len(p) >= _LEAST_IN_A_SLICE}


def rates(pvalues: np.ndarray) -> list[str]:
    return [
        str(pvalues.size),
        *(f"{100 * np.mean(pvalues <= level):.1f}" for level in (0.05, 0.01)),
    ]


def surprise(pvalues: np.ndarray) -> float:
    """The chance of a count this far outside the range, if the level were at its nearer end."""
    count = np.count_nonzero(pvalues <= 0.05)
    return min(
        stats.binom.sf(count - 1, pvalues.size, HIGH), stats.binom.cdf(count, pvalues.size, LOW)
    )


def report_summary(tested: list[Outcome]) -> None:
    common.header("Situations", "Samples", "Rejected at 5%", "Rejected at 1%")
    for label, (factor, pattern) in SUMMARY.items():
        if pvalues := [own["pvalue"] for own in tested if re.fullmatch(pattern, own[factor])]:
            common.row([label, *rates(np.array(pvalues))])


def report_warnings(found: list[Outcome]) -> None:
    sound = [own for own in found if own["is_sound"] and "notes" in own]
    common.header("Warning on a sound record", "Per cent of samples")
    for kind in sorted(records.CAUSES):
        common.row([kind, f"{100 * np.mean([kind in own['notes'] for own in sound]):.2f}"])
    faulty = [own for own in found if not own["is_sound"] and "notes" in own]
    common.header("Faulty record", "Samples", "Rejected with a warning", "Rejected with none")
    for fault in sorted({own["record"] for own in faulty}):
        with_it = [own for own in faulty if own["record"] == fault]
        keys = ("warned_pvalue", "pvalue")
        shares = (np.mean([own.get(key, 1) <= 0.05 for own in with_it]) for key in keys)
        common.row([fault, len(with_it), *(f"{100 * share:.1f}" for share in shares)])


def report_slices(tested: list[Outcome]) -> None:
    single, figures = slices(tested, 1), ("Samples", "At 5%", "At 1%")
    common.header("Factor", *figures)
    common.row(["all", *rates(np.array([outcome["pvalue"] for outcome in tested]))])
    for name, pvalues in single.items():
        common.row([name, *rates(pvalues)])
    every = single | slices(tested, 2)
    chances = {name: min(surprise(pvalues) * len(every), 1) for name, pvalues in every.items()}
    common.header(f"Worst of {len(every)} slices", *figures, "Chance, allowing for their number")
    for name in sorted(every, key=lambda name: surprise(every[name]))[:15]:
        common.row([name, *rates(every[name]), f"{chances[name]:.2g}"])
    print(f"\n{sum(chance < 0.05 for chance in chances.values())} slice(s) lie outside 2% to 7%.")


def report_samples(found: list[Outcome], tested: list[Outcome]) -> None:
    common.header("Smallest p-values", "Sample", "Situation", "Notes")
    for outcome in sorted(tested, key=lambda outcome: outcome["pvalue"])[:15]:
        situation = ", ".join(outcome[name] for name in FACTORS if outcome[name] != "none")
        common.row(
            [f"{outcome['pvalue']:.1e}", outcome["index"], situation, ", ".join(outcome["notes"])]
        )
    common.header("Refused", "Samples")
    refusals = (
        re.sub(r"\d+", "N", outcome["refusal"])[:90] for outcome in found if "refusal" in outcome
    )
    for entry in collections.Counter(refusals).most_common(25):
        common.row(entry)


if __name__ == "__main__":
    parser = common.parser(__doc__, 20_800)
    parser.add_argument("--round", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FILE")
    parser.add_argument("--with", dest="needed", help="a factor or a value, such as gaps or 11-30")
    options = parser.parse_args()
    task = functools.partial(trial, options.round, options.needed)
    found = outcomes(task, options.samples, options.workers, options.keep)
    tested = [outcome for outcome in found if "pvalue" in outcome]
    report_summary(tested)
    report_warnings(found)
    report_slices(tested)
    report_samples(found, tested)
