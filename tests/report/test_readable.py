"""A result is true as written, short, and can be handed over."""

import html.parser
import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import copgof
from copgof.cli import main
from copgof.exceptions import collecting

PAIR = copgof.Gumbel(2.0).rvs(400, rng=1)
TABLE = np.floor(PAIR * [2, 3])


def quietly(function, *arguments, **options):
    with collecting():
        return function(*arguments, **options)


def one_odd_pair(dim):
    u = copgof.Gaussian(np.eye(dim)).rvs(500, rng=2)
    u[:, :2] = copgof.Gaussian(0.8).rvs(500, rng=3)
    u[:, -2:] = copgof.Clayton(1.5).rvs(500, rng=4)
    return u


def test_no_misfit_is_said_to_be_ruled_out():
    printed = " ".join(str(copgof.gof(copgof.Frank(4.0).rvs(5000, rng=0), "frank")).split())
    assert "ruled out" not in printed and "in the features tested" in printed
    assert "Effect size" not in str(quietly(copgof.gof, PAIR, "flexible"))


def test_a_weak_test_does_not_call_a_rejected_model_consistent():
    u = copgof.StudentT(0.5, df=3).rvs(300, rng=0)
    result = copgof.gof(u, "gaussian", statistic="sn", rng=0)
    assert result.pvalue > 0.05 > copgof.gof(u, "gaussian").pvalue
    assert "default test does reject" in result.verdict


@pytest.mark.parametrize("family", ["t", "gaussian", "frank", "gumbel"])
def test_the_closest_rival_of_a_table_fits_it_better(family):
    u = np.c_[copgof.Clayton(4.0, dim=3).rvs(500, rng=0), copgof.Clayton(3.0).rvs(500, rng=1)]
    result = quietly(copgof.gof, u, family)
    assert result.pvalue < 0.05
    if rival := result.closest_rival:
        name = rival.lower().replace(" 180°", "-180").replace("student ", "")
        assert quietly(copgof.fit, u, name).loglik > result.fit.loglik


@pytest.mark.parametrize(("theta", "words"), [(-4.0, "more negative"), (4.0, "more positive")])
def test_dependence_of_a_sign_that_the_model_lacks_is_named(theta, words):
    u = copgof.Frank(theta).rvs(300, rng=0)
    assert words in copgof.gof(u, "independence").departure
    assert words in copgof.gof(u, copgof.Frank(-theta / 4)).departure


def test_a_family_that_has_collapsed_is_no_near_tie():
    tables = [
        quietly(copgof.compare, copgof.Gumbel(2.0).rvs(300, s), ["gumbel", "bb1"]) for s in range(8)
    ]
    collapsed = [table for table in tables if table["bb1"].fit.at_boundary]
    assert collapsed and not any(table.near_ties for table in collapsed)


@pytest.mark.parametrize("dim", [2, 6, 10, 20])
def test_the_verdict_comes_first_in_at_most_thirty_lines(dim):
    matrix = 0.5 + 0.5 * np.eye(dim)
    u = copgof.StudentT(matrix, df=5).rvs(300, rng=0)
    for model in ("t", copgof.Gaussian(matrix)):
        lines = str(quietly(copgof.gof, u, model)).splitlines()
        assert lines[1].startswith("Verdict") and len(lines) <= 30
        assert dim == 2 or "rho(" not in "".join(lines)


def test_many_filters_make_one_note():
    x = stats.t(6).ppf(copgof.Frank(3.0, dim=5).rvs(400, rng=0))
    result = quietly(copgof.gof, x, "frank", serial="garch")
    assert str(result).count("GARCH") == 1
    assert sum(note.kind == "filter" for note in result.findings) == 5


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (1, 1, -1, 1), (1,) * 20])
def test_corners_count_the_rows_and_expect_what_a_sample_of_the_model_has(signs):
    dim = len(signs)
    u = copgof.Clayton(2.0, dim=dim).rvs(500, rng=0)
    result = quietly(copgof.gof, u * signs, "gaussian")
    drawn = stats.norm.ppf(result.fit.copula.rvs(100_000, rng=1)) * signs
    ranks = stats.rankdata(u, axis=0)
    for row in result.corners.to_frame().itertuples():
        outward = ranks if row.tail == "lower" else 501 - ranks
        assert row.observed == np.sum((outward <= 500 * row.share).sum(axis=1) >= row.at_least)
        scores = drawn if row.tail == "lower" else -drawn
        chance = np.mean((scores < stats.norm.ppf(row.share)).sum(axis=1) >= row.at_least)
        assert row.expected == pytest.approx(500 * chance, rel=0.1, abs=0.3)
    assert str(result.corners.clearest) in result.verdict
    assert pickle.loads(pickle.dumps(result)).corners.counts == result.corners.counts


def test_a_true_models_counts_stay_in_their_ranges_with_ties_too():
    samples = [copgof.Gumbel(2.0).rvs(300, seed) for seed in range(40)]
    results = [copgof.gof(x, "gumbel") for u in samples for x in (u, np.floor(7 * u))]
    counts = [count for result in results for count in result.corners.counts]
    assert len(counts) > 300
    assert np.mean([count.surprise > 0 for count in counts]) < 0.05


def test_a_censored_tail_is_not_counted():
    cells = {
        j: copgof.Censored(np.minimum(x, end), right=x > end)
        for j, x, end in zip(
            "ab", PAIR.T, np.random.default_rng(0).uniform(0.5, 1, (2, 400)), strict=True
        )
    }
    assert {count.tail for count in quietly(copgof.gof, cells, "gumbel").corners.counts} == {
        "lower"
    }


def shown_texts(figure):
    figure.canvas.draw()
    texts = list(figure.texts)
    for ax in [*figure.axes, *(child for own in figure.axes for child in own.child_axes)]:
        texts += [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
        texts += ax.get_legend().get_texts() if ax.get_legend() else []
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
            texts += [text for place, text in ticks if low <= place <= high]
    return [text for text in texts if text.get_visible() and text.get_text()]


def fitted(margins="ranks"):
    return copgof.fit(stats.gamma(3).ppf(PAIR), "gumbel", margins)


PICTURES = {
    "pair": lambda: copgof.gof(PAIR * [1, -1], "frank").plot(),
    "table": lambda: copgof.gof(TABLE, "frank").plot(),
    "six columns": lambda: copgof.gof(one_odd_pair(6), "gaussian").plot(),
    "twelve columns": lambda: copgof.gof(one_odd_pair(12), "gaussian").plot(),
    "comparison": lambda: copgof.plots.comparison_page(copgof.compare(PAIR)),
    "periods": lambda: fitted("gamma").plot_return_periods(event=[6, 6]).figure,
    "periods on ranks": lambda: fitted().plot_return_periods([10, 50, 1000]).figure,
    "levels": lambda: copgof.plots.return_levels(fitted(copgof.Spliced(upper=0.8))),
    "by model": lambda: (
        copgof.plots.by_model(copgof.compare(PAIR).quantile(0, 0.9, {1: ">0.9"})).figure
    ),
}


@pytest.mark.parametrize("name", PICTURES)
def test_no_label_is_clipped_or_covered(name):
    figure = quietly(PICTURES[name])
    texts = shown_texts(figure)
    boxes = [text.get_window_extent().padded(-1) for text in texts]
    for text, box in zip(texts, boxes, strict=True):
        frame = text.axes.bbox if text.axes and text in text.axes.texts else figure.bbox
        assert frame.contains(box.x0, box.y0) and frame.contains(box.x1, box.y1), text
    for (one, box), (other, other_box) in itertools.combinations(zip(texts, boxes, strict=True), 2):
        assert not box.overlaps(other_box), (one, other)
    for ax in figure.axes if "periods" in name else ():
        assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)
    plt.close(figure)


@pytest.mark.parametrize("dim", [6, 12])
def test_the_panels_show_the_pair_that_the_title_blames(dim):
    figure = quietly(copgof.gof, one_odd_pair(dim), "gaussian").plot()
    assert f"x{dim - 2} and x{dim - 1}" in figure.get_suptitle().replace("\n", " ")
    assert figure.axes[0].get_xlabel().endswith(f"x{dim - 2}") and len(figure.axes) == 4
    if dim > 10:
        assert figure.axes[3].get_yticklabels()[0].get_text() in ("x10", "x11")
    plt.close(figure)


def test_a_small_table_is_drawn_as_its_cells():
    ax = copgof.plots.mass(copgof.fit(TABLE, "frank"))
    observed, expected = np.array([t.get_text().strip(")").split("\n(") for t in ax.texts], float).T
    assert observed.tolist() == np.unique(TABLE, axis=0, return_counts=True)[1].tolist()
    assert expected.sum() == pytest.approx(400, abs=3)
    plt.close(ax.figure)


class Tags(html.parser.HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.names, self.sources, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.names.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_a_page_is_one_file_and_keeps_names_as_text(tmp_path):
    name = "</title><script>$x$</script>"
    table = copgof.compare({name: PAIR[:, 0], "b": PAIR[:, 1]}, ["frank", "gumbel"], sort="bic")
    table.to_html(tmp_path / "a.html", [table.probability({name: ">0.9", "b": ">0.9"})])
    page = Tags((tmp_path / "a.html").read_text("utf-8"))
    assert "script" not in page.names and f"Probability of {name}" in page.text
    assert len(page.sources) == 3 and all(source.startswith("data:") for source in page.sources)
    assert "copgof.compare(data, ['frank', 'gumbel'], sort='bic')" in page.text
    assert f"copgof {copgof.__version__}" in page.text


def test_the_command_writes_a_page_with_the_answer_for_a_sum(tmp_path, capsys):
    np.savetxt(tmp_path / "x.csv", PAIR, delimiter=",", header="a,b", comments="")
    arguments = [str(tmp_path / "x.csv"), "--sum", "a=1", "b=2", "--var", "0.9"]
    assert main([*arguments, "--report", str(tmp_path / "r.html")]) == 0
    answer = capsys.readouterr().out.splitlines()[0]
    assert float(answer.split(": ")[1].split()[0]) == pytest.approx(
        np.quantile(PAIR @ [1, 2], 0.9), 0.03
    )
    assert answer in Tags((tmp_path / "r.html").read_text("utf-8")).text
    assert main([*arguments, "--report", arguments[0]]) == 2
