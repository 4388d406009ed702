"""The audit of the answers. Every sample is a new table whose law can be simulated.

It asks random questions of the fit, and reports how often their intervals hold the truth: in all,
by each factor, and by each pair of factors. It also changes each table in a way that must not
matter. Each --round has seeds of its own. With --keep, a run resumes from a file.
"""

import common  # isort: skip

import collections
import functools
import itertools
import re
import time
from pathlib import Path

import changes
import numpy as np
import questions
from audit import Outcome, outcomes
from scipy import stats

import copgof

FACTORS = (*questions.Setting._fields, "question")
QUESTIONS_FOR_A_TABLE = 3
#: No slice should cover less.
LEAST = 0.88
_LEAST_IN_A_SLICE = 30
#: The rows of the population that an answer must rest on, for the truth to be known well enough.
_LEAST_COUNT = 200


def _answer(case: changes.Case) -> Outcome:
    found: Outcome = {"question": case.question.kind}
    try:
        answer = case.question.put_to(case.fit, at=case.table.at)
    except ValueError as error:
        return found | {"refusal": str(error)}
    low, high = answer.interval
    truth = float(case.question.truth_in(case.table))
    notes = [note.kind for note in answer.findings if note.is_a_warning]
    figures = {"value": answer.value, "low": low, "high": high, "truth": truth}
    return found | figures | {"covers": bool(low <= truth <= high), "notes": notes}


def _change(case: changes.Case, answer: Outcome) -> Outcome:
    """One change that applies, and how far it moves the answer and the log-likelihood."""
    for name in case.rng.permutation(list(changes.CHANGES)).tolist():
        try:
            if not (changed := changes.CHANGES[name][0](case)):
                continue
            value = changed.question.put_to(changed.fit, at=changed.at, confidence=None).value
        except ValueError as error:
            return {"change": name, "moved": np.inf, "refusal": str(error)}
        value *= changed.unit if case.question.kind.endswith("quantile") else 1
        width = min(answer["high"] - answer["low"], 10 * abs(answer["value"])) or 1e-9
        has_a_unit = changed.unit != 1 and case.of.margins != "ranks"
        loglik = 0.0 if has_a_unit else abs(changed.fit.loglik - case.fit.loglik)
        return {"change": name, "moved": abs(value - answer["value"]) / width, "loglik": loglik}
    raise AssertionError("a pickle always applies")


def _well_posed(of: questions.Setting, table: questions.Table, rng: np.random.Generator) -> list:
    """Questions whose truth the population shows. A few tables have none."""
    tried = (questions.question(of, table, rng) for _ in range(10 * QUESTIONS_FOR_A_TABLE))
    least = _LEAST_COUNT / questions.POPULATION
    common_enough = (q for q in tried if q._replace(kind="and").truth_in(table) > least)
    return list(itertools.islice(common_enough, QUESTIONS_FOR_A_TABLE))


def generator(round_: int | str, index: int) -> np.random.Generator:
    return np.random.default_rng([common.seed("answers", round_), index])


def trial(round_: int | str, needed: str | None, index: int) -> Outcome:
    rng = generator(round_, index)
    of, start = questions.setting(rng), time.process_time()
    while needed and needed not in of:
        of = questions.setting(rng)
    found: Outcome = {"version": 1, "index": index, **of._asdict(), "answers": []}
    with copgof.exceptions.collecting():
        table = questions.table(of, rng)
        try:
            fit = copgof.fit(table.columns, table.copula, **table.options)
        except ValueError as error:
            return found | {"refusal": str(error)}
        for question in _well_posed(of, table, rng):
            case = changes.Case(of, table, fit, question, rng)
            found["answers"].append(answer := _answer(case))
            if "value" in answer and "changed" not in found:
                found["changed"] = _change(case, answer)
    return found | {"seconds": time.process_time() - start}


def answered(found: list[Outcome]) -> list[Outcome]:
    return [table | answer for table in found for answer in table["answers"] if "covers" in answer]


def slices(answers: list[Outcome], size: int) -> dict[str, list[Outcome]]:
    found = collections.defaultdict(list)
    for factors, answer in itertools.product(itertools.combinations(FACTORS, size), answers):
        found["; ".join(f"{name}: {answer[name]}" for name in factors)].append(answer)
    return {name: own for name, own in sorted(found.items()) if len(own) >= _LEAST_IN_A_SLICE}


def coverage(answers: list[Outcome]) -> tuple[float, float]:
    """The share that cover, and its standard error. The answers of one table go together."""
    covers = np.array([answer["covers"] for answer in answers], float)
    by_table = np.bincount([answer["index"] for answer in answers], covers - covers.mean())
    return covers.mean(), float(np.linalg.norm(by_table)) / covers.size


def _row(name: str, answers: list[Outcome]) -> None:
    share, error = coverage(answers)
    common.row([name, len(answers), f"{100 * share:.1f}", f"{100 * error:.1f}"])


def report_coverage(answers: list[Outcome]) -> None:
    figures = ("Questions", "Covered", "Standard error")
    common.header("Answers", *figures)
    _row("All", answers)
    single = slices(answers, 1)
    for name in single:
        if not name.endswith("none") and not name.startswith(("family", "matrix")):
            _row(name.capitalize(), single[name])
    every = single | slices(answers, 2)
    common.header(f"Worst of {len(every)} slices", *figures)
    for name in sorted(every, key=lambda name: coverage(every[name])[0])[:12]:
        _row(name, every[name])
    low = [name for name, own in every.items() if sum(coverage(own)) < LEAST]
    print(f"\n{len(low)} slice(s) lie below {LEAST:.0%} by more than a standard error: {low}")


def moved_too_far(found: list[Outcome]) -> list[Outcome]:
    changed = [table for table in found if "changed" in table]
    return [
        t for t in changed if t["changed"]["moved"] > changes.CHANGES[t["changed"]["change"]][1]
    ]


def _in_words(table: Outcome) -> str:
    return ", ".join(table[name] for name in FACTORS[:-1] if table[name] != "none")


def report_changes(found: list[Outcome]) -> None:
    common.header("Change", "Tables", "Furthest move, in widths", "Of the log-likelihood")
    for name in changes.CHANGES:
        if own := [t["changed"] for t in found if t.get("changed", {}).get("change") == name]:
            furthest = (max(change.get(key, 0) for change in own) for key in ("moved", "loglik"))
            common.row([name.capitalize(), len(own), *(f"{value:.2g}" for value in furthest)])
    common.header("Moved too far", "Situation", "How")
    for table in moved_too_far(found):
        common.row([table["index"], _in_words(table), table["changed"]])


def report_samples(found: list[Outcome], answers: list[Outcome]) -> None:
    def miss(answer: Outcome) -> float:
        """How many times its reach the truth lies from the value."""
        end = answer["high"] if answer["truth"] > answer["value"] else answer["low"]
        return abs(answer["truth"] - answer["value"]) / (abs(end - answer["value"]) + 1e-12)

    print(f"\nA normal error passes 2.5 reaches once in {0.5 / stats.norm.sf(2.5 * 1.96):.0f}.")
    common.header("Furthest misses, in reaches", "Sample", "Situation", "Question", "Warnings")
    for answer in sorted(answers, key=miss, reverse=True)[:12]:
        about = [_in_words(answer), answer["question"], ", ".join(answer["notes"])]
        common.row([f"{miss(answer):.2g}", answer["index"], *about])
    common.header("Refused", "Times")
    every = [*found, *(answer for table in found for answer in table["answers"])]
    refusals = (
        re.sub(r"'\w'|[\d.]+", "N", own["refusal"])[:90] for own in every if "refusal" in own
    )
    for entry in collections.Counter(refusals).most_common(15):
        common.row(entry)


if __name__ == "__main__":
    parser = common.parser(__doc__, 1800)
    parser.add_argument("--round", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FILE")
    parser.add_argument("--with", dest="needed", metavar="VALUE", help="such as mixed, or zeros")
    options = parser.parse_args()
    task = functools.partial(trial, options.round, options.needed)
    found = outcomes(task, options.samples, options.workers, options.keep)
    report_coverage(answered(found))
    report_changes(found)
    report_samples(found, answered(found))
