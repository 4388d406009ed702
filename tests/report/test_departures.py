"""How a rejected model is described: in the data's own orientation, and from data."""

import pickle

import numpy as np
import pytest
from samples import sample

import copgof
from copgof.exceptions import collecting


def planted(dim, seed, signs=(1, 1)):
    """A Clayton pair in columns 1 and 4, among Gaussian columns with random signs."""
    x = sample(copgof.Gaussian(0.4, dim=dim), 800, seed)
    x *= np.random.default_rng(seed).choice([-1, 1], dim)
    x[:, [1, 4]] = sample(copgof.Clayton(3.0), 800, seed + 100) * signs
    return x


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("dim", [6, 12])
@pytest.mark.parametrize(
    ("signs", "of_all_columns", "of_the_pair_alone"),
    [
        (
            (1, 1),
            "between x1 and x4 in the lower tail",
            "more lower-tail dependence between x1 and x4",
        ),
        (
            (-1, -1),
            "between x1 and x4 in the upper tail",
            "more upper-tail dependence between x1 and x4",
        ),
        ((1, -1), "dependence at low x1 with high x4", "more mass at low x1 with high x4"),
        ((-1, 1), "dependence at high x1 with low x4", "more mass at low x4 with high x1"),
    ],
)
def test_a_planted_pair_has_the_right_tail_under_any_signs(
    dim, seed, signs, of_all_columns, of_the_pair_alone
):
    result = copgof.gof(planted(dim, seed, signs), "gaussian")
    assert of_all_columns in result.departure or of_the_pair_alone in result.departure
    if dim > 10:
        assert result.worst_pairs[0].columns in {("x1", "x4"), ("x4", "x1")}


def test_a_tail_that_all_share_is_named_by_a_column_when_some_are_turned():
    signs = np.where(np.arange(12) < 5, -1, 1)
    result = copgof.gof(sample(copgof.Clayton(1.5, dim=12), 400) * signs, "gaussian")
    (side,) = [m for m in result.how_it_fails.misfits if m.feature == "side"]
    assert np.sign(side.z) == -signs[result.fit.columns.index(side.columns[0])]


@pytest.mark.parametrize("dim", [3, 12])
def test_a_stronger_negative_pair_is_called_stronger(dim):
    matrix = np.eye(dim)
    matrix[0, 1] = matrix[1, 0] = -0.7
    data = copgof.Gaussian(matrix).rvs(500, 0)
    matrix[0, 1] = matrix[1, 0] = -0.3
    assert (
        "stronger dependence between x0 and x1"
        in copgof.gof(data, copgof.Gaussian(matrix)).departure
    )


def test_a_censored_cell_does_not_empty_the_worst_pairs():
    columns = list(planted(11, 0)[:400].T)
    columns[0] = copgof.Censored(columns[0], right=np.arange(400) == 0)
    with collecting():
        result = copgof.gof(columns, "gaussian")
    assert result.worst_pairs[0][:2] == (("x1", "x4"), "lower tail")
    assert {misfit.columns[0] for misfit in result.worst_columns[:2]} == {"x1", "x4"}
    assert np.unravel_index(result.pair_z.argmax(), (11, 11)) == (1, 4)


def test_a_column_named_like_our_words_stays_text():
    name = "a; closest rival: b than Frank allows {first}"
    data = dict(zip([name, "y"], sample(copgof.Clayton(4.0, rotation=90), 400).T, strict=True))
    result = copgof.gof(data, "frank")
    assert name in result.how_it_fails.in_brief
    assert pickle.loads(pickle.dumps(result)).how_it_fails == result.how_it_fails
