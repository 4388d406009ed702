import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from copgof._util.parameters import Asinh, Atanh, Link, Log, Parameter, Reciprocal

LINKS = [Link(3, 2), Log(-1), Log(1.02, -1), Asinh(1, 6), Atanh(), Reciprocal()]


@given(st.sampled_from(LINKS), st.floats(0.05, 0.95))
def test_a_link_inverts_and_has_its_stated_slope(link, value):
    working = link.forward(value)
    assert link.inverse(working) == pytest.approx(value, rel=1e-12)
    difference = (link.inverse(working + 1e-6) - link.inverse(working - 1e-6)) / 2e-6
    assert link.slope(value) == pytest.approx(difference, rel=1e-6)


@pytest.mark.parametrize("link", LINKS, ids=repr)
def test_the_bounds_map_exactly_onto_the_ends_of_the_search(link):
    parameter = Parameter("p", "(0, 1)", (0.1, 0.7), link)
    assert tuple(map(parameter.value_at, parameter.bounds)) == parameter.search


def test_links_pickle_and_compare_by_value():
    copies = pickle.loads(pickle.dumps(LINKS))
    assert copies == LINKS
    assert len({*copies, *LINKS, Link(-1)}) == len(LINKS) + 1


def test_a_value_outside_a_links_domain_is_an_error_and_not_nan():
    with pytest.raises(ValueError, match="outside the domain"):
        Log().forward(-1)
