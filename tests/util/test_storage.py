"""Pickles of today's format. test_released.py opens those of each release."""

import io
import pickle

import pytest
from released import cases_0_2 as cases

import copgof
from copgof._util import storage
from copgof.exceptions import collecting


def made(name):
    with collecting():
        return cases.STORED[name]()


def paths_in(data):
    found = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            found.add(f"{module}.{name}")
            return super().find_class(module, name)

    Recorder(io.BytesIO(data)).load()
    return {path for path in found if path.startswith(("copgof", "scipy"))}


@pytest.mark.parametrize("name", cases.STORED)
def test_a_pickle_keeps_everything_under_public_names(name):
    original = made(name)
    data = pickle.dumps(original)
    assert not [path for path in paths_in(data) if "._" in path]
    if hasattr(original, "to_dict"):
        copy = pickle.loads(data)
        assert (str(copy), copy.to_dict()) == (str(original), original.to_dict())
        assert paths_in(data) == {f"copgof.{type(original).__name__}"}


def test_a_lambda_statistic_does_not_stop_a_pickle():
    result = copgof.gof(cases.PAIR, "frank", "norm", statistic=lambda w: w.max(), grid=9)
    assert pickle.loads(pickle.dumps(result)).pvalue == result.pvalue


@pytest.mark.parametrize("name", ["gof ks", "comparison", "fit auto", "study", "copulas", "margin"])
def test_a_later_format_is_refused_in_words(name, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "PICKLE_VERSION", storage.PICKLE_VERSION + 1)
        data = pickle.dumps(made(name))
    with pytest.raises(ValueError, match="later copgof; upgrade"):
        pickle.loads(data)
