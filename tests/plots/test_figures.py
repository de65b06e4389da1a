import html
import re
import shlex

import numpy as np
import pytest

import webest
from tests import plain
from webest.problem import ambiguity
from webest.problem.definition import Problem
from webest.store import trends


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def test_correlations_are_drawn_in_decibels_with_the_bound():
    x = plain.random_set(np.random.default_rng(0), 2, 16)
    auto, cross = map(lines_of, webest.plots.correlation(x).axes)
    for drawn, r in ((auto["Sequence 2"], (x[1], x[1])), (cross["Pair 1, 2"], x)):
        np.testing.assert_allclose(drawn[:, 0], np.arange(-15, 16))
        level = 20 * np.log10(np.abs(plain.correlation(*r)) / 16)
        np.testing.assert_allclose(drawn[:, 1], level, atol=1e-9)
    bound = 20 * np.log10(webest.measure(x).psl_bound / 16)
    assert cross["Bound on the PSL"][0, 1] == pytest.approx(bound)


@pytest.mark.parametrize("periodic", [False, True])
def test_doppler_figures_match_the_plain_sums(periodic):
    x, shift = plain.random_set(np.random.default_rng(0), 3, 12), 0.37
    size = plain.views(x, wraps=[int(periodic)], shifts=[shift, -shift]).reshape(2, 3, 3, -1)
    own, views = np.eye(3, dtype=bool), Problem.of(3, 12, periodic=periodic).views
    (row,) = ambiguity.ambiguity(x[0], views, np.array([shift]))
    mainlobe = abs(np.exp(2j * np.pi * shift * np.arange(12) / 12).sum())
    expected = size[0, 0, 0][views.window + 11 * (not periodic)]
    np.testing.assert_allclose(row, np.where(views.window, expected, mainlobe))
    expected = size[:, ~own].max(), size[:, own].max(), mainlobe
    np.testing.assert_allclose(ambiguity.peaks(x, views, np.array([shift]))[0], expected)


def test_a_trend_has_the_median_for_each_alphabet(small_store):
    (axes,) = webest.plots.sweep(small_store, "length", "psl", lags="all").axes
    drawn = lines_of(axes)
    assert list(drawn) == ["binary", "8-PSK", "continuous", "Bound"]
    medians = [np.median(small_store.table("psl", length=n, alphabet=8)[0]) for n in (16, 32)]
    np.testing.assert_allclose(drawn["8-PSK"], np.c_[[16, 32], medians])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Length, N (chips)", "PSL (chips)")


@pytest.mark.parametrize(
    ("kind", "suffix", "mark"),
    [
        ("correlation", "png", b"\x89PNG"),
        ("ambiguity", "pdf", b"%PDF"),
        ("doppler", "svg", b"<?xml"),
        ("convergence", "png", b"\x89PNG"),
        ("sweep", "svg", b"<?xml"),
    ],
)
def test_each_kind_is_saved(webest_command, small_store, tmp_path, kind, suffix, mark):
    out = tmp_path / f"figure.{suffix}"
    ran = webest_command("plot", small_store.path, "--lags", 5, "--kind", kind, "--out", out)
    assert ran.status == 0
    assert out.read_bytes().startswith(mark)


@pytest.mark.parametrize("text", ["+++-", "++\n+-\n"])
@pytest.mark.parametrize("kind", ["correlation", "ambiguity", "doppler"])
def test_the_smallest_files_are_drawn(webest_command, tmp_path, text, kind):
    (tmp_path / "c.txt").write_text(text)
    assert webest_command("plot", "c.txt", "--periodic", "--kind", kind, "-o", "c.svg").status == 0


def test_the_report_stands_alone_and_its_commands_work(webest_command, small_store, tmp_path):
    webest.write_report(small_store, tmp_path / "r.html", alphabet=2)
    page = (tmp_path / "r.html").read_text()
    assert set(re.findall(r'(?:src|href)="(data:|#|[^"]*)', page)) == {"data:", "#"}
    assert "against length" in page
    command = html.unescape(re.search(r"<code>webest (export .*?)</code>", page)[1])
    assert webest_command(*shlex.split(command)).status == 0
    assert np.array_equal(
        webest.load("codes.mat"), small_store.choose(alphabet=2, length=16).sequences
    )


def test_the_report_sets_against_each_other_only_chains_that_have_a_like_one(small_store):
    points = trends.spread(small_store, "psl", [], {})
    assert {(p["length"], p["alphabet"]) for p in trends.compared(points, "lags")} == {(32, 0)}
    assert {p["lags"] for p in trends.compared(points, "length")} == {None}
