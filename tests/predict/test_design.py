"""Contours, design events and quantiles, against brute force and simulation."""

import functools

import numpy as np
import pytest
from samples import ROTATIONS, sample
from scipy import stats

import copgof
from copgof.exceptions import collecting

LAWS = [stats.gumbel_r(30, 8), stats.logistic(5, 2)]
CORNERS = [(1, 1), (-1, -1), (1, -1)]
DRAWS = 200_000


def words(signs):
    return ["upper" if sign > 0 else "lower" for sign in signs]


@functools.cache
def known(rotation):
    """A fit with nothing estimated, and many rows from it."""
    truth = copgof.Tawn(0.6, 0.9, 2.5, rotation=rotation)
    rows = np.column_stack([law.ppf(u) for law, u in zip(LAWS, truth.rvs(DRAWS, 1).T, strict=True)])
    return copgof.fit(rows[:200], truth, LAWS), rows


def uniform(points):
    return np.column_stack([law.cdf(x) for law, x in zip(LAWS, points.T, strict=True)])


def chance_short_of(copula, points, signs):
    """That neither column passes its level."""
    u = uniform(points)
    both = copula.cdf(u)
    return {
        (1, 1): both,
        (-1, -1): 1 - u.sum(axis=1) + both,
        (1, -1): u[:, 0] - both,
    }[signs]


@pytest.mark.parametrize("signs", CORNERS)
@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
@pytest.mark.parametrize("rotation", ROTATIONS)
def test_simulated_rows_pass_a_contour_once_in_its_period(rotation, kind, signs):
    fit, rows = known(rotation)
    for point in fit.contour(20, kind, tail=words(signs), size=9)[[1, 4, 7]]:
        passes = (rows - point) * signs > 0
        if kind == "kendall":
            heights = chance_short_of(fit.copula, np.r_[[point], rows[:40_000]], signs)
            events = heights[1:] > heights[0]
        else:
            events = passes.all(axis=1) if kind == "and" else passes.any(axis=1)
        assert stats.binomtest(int(events.sum()), events.size, 1 / 20).pvalue > 1e-4
        period = fit.return_period(point, kind, tail=words(signs), confidence=None)
        assert period.value == pytest.approx(20, rel=1e-3)


@pytest.mark.parametrize("signs", CORNERS)
@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
@pytest.mark.parametrize("rotation", ROTATIONS)
def test_no_point_of_the_contour_is_likelier_than_the_design_event(rotation, kind, signs):
    fit, asked = known(rotation)[0], {"kind": kind, "tail": words(signs)}
    with collecting():
        event = fit.design_event(50, **asked, size=1).value
    points = np.r_[[event], fit.contour(50, **asked, size=600)]
    densities = fit.copula.pdf(uniform(points)) * LAWS[0].pdf(points[:, 0])
    densities *= LAWS[1].pdf(points[:, 1])
    assert densities[0] > (1 - 1e-4) * densities.max()
    assert fit.return_period(event, **asked).value == pytest.approx(50, rel=1e-3)


def test_the_other_events_are_like_the_rows_near_the_contour():
    fit, rows = known(0)
    is_near = np.abs(chance_short_of(fit.copula, rows, (1, 1)) - 0.9) < 0.002
    others = fit.design_event(10, "or", size=2000).sample
    gaps = [np.subtract(*stats.logistic.ppf(uniform(x)).T) for x in (others, rows[is_near])]
    assert stats.ks_2samp(*gaps).pvalue > 1e-3


@pytest.mark.parametrize("q", [0.05, 0.9])
@pytest.mark.parametrize("rotation", ROTATIONS)
def test_quantiles_match_simulated_rows_and_the_conditional_cdf(rotation, q):
    fit, rows = known(rotation)
    given = rows[rows[:, 0] > 45, 1]
    count = np.count_nonzero(given <= fit.quantile(1, q, {0: ">45"}).value)
    assert stats.binomtest(count, given.size, q).pvalue > 1e-4
    point = np.array([[45, fit.quantile(1, q, {0: 45}).value]])
    assert fit.copula.rosenblatt(uniform(point))[0, 1] == pytest.approx(q, abs=1e-6)


def test_on_ranks_the_answers_near_those_of_the_truth():
    truth, rows = known(0)
    fit = copgof.fit(rows[:5000], "tawn")
    for ask in (lambda f: f.design_event(20), lambda f: f.quantile(1, 0.9, {0: ">45"})):
        answer = ask(fit)
        width = np.diff(answer.interval).ravel()
        assert np.all(np.abs(answer.value - ask(truth).value) < width)
        assert np.all(width < 0.15 * answer.value)


def test_answers_move_with_a_covariate():
    z = np.linspace(-1, 1, 300)
    x = sample(copgof.Gumbel(2.0), 300) + 3 * z[:, None]
    fit = copgof.fit(x, "gumbel", "norm", covariates=z)
    slopes = np.array([fit.params[f"x{j}.loc:z"] for j in (0, 1)])
    late, early = (fit.design_event(50, at={"z": at}, confidence=None).value for at in (1, 0))
    assert late - early == pytest.approx(slopes, rel=1e-3)
    with pytest.raises(ValueError, match="at="):
        fit.contour(50)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda fit: fit.design_event(5000), "beyond the values"),
        (lambda fit: fit.quantile(0, 0.9999), "beyond the values"),
        (lambda fit: fit.contour(0.5), "above 1"),
        (lambda fit: fit.quantile(0, 0.5, {0: 1}), "itself"),
        (lambda fit: fit.quantile(0, 1.5), "q "),
    ],
)
def test_a_question_with_no_answer_is_refused(ask, words):
    with pytest.raises(ValueError, match=words):
        ask(copgof.fit(sample(copgof.Gumbel(2.0), 200), "gumbel"))


def test_a_design_event_says_when_the_density_is_highest_at_an_end_of_the_contour():
    def kinds(law):
        with collecting():
            event = copgof.Joint(copgof.Independence(), law).design_event(100)
        return [note.kind for note in event.findings]

    assert "likeliest at an end" in kinds(stats.gamma(0.5))  # whose density has no bound at 0
    assert "likeliest at an end" not in kinds(stats.norm())
