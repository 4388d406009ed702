"""A quick part of the audit of the answers. benchmarks/answers.py runs the whole."""

import answers
import numpy as np
import pytest
import questions


@pytest.fixture(scope="module")
def found():
    """The first tables of a round of its own that have two columns, few rows and a plain family."""
    chosen = []
    for index in range(70):
        of = questions.setting(answers.generator("CI", index))
        if (of.columns, of.model) == ("2", "its family") and of.rows != "1000-4000":
            chosen.append(index)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(questions, "POPULATION", 20_000)
        return [answers.trial("CI", None, index) for index in chosen[:36]]


def test_intervals_hold_the_truth_and_changes_that_must_not_matter_do_not(found):
    answered = answers.answered(found)
    assert len(answered) > 80
    # At 95%, 36 tables would cover less than this under once in 200 rounds.
    assert np.mean([answer["covers"] for answer in answered]) > 0.85
    assert not answers.moved_too_far(found)
