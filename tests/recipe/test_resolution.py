import numpy as np
import pytest

import webest
from webest.recipe import Resolver


def recipe(**options):
    return Resolver().recipe({"transmitters": 2, "length": 16} | options)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"lenght": 3}, "'lenght' is not an option. Did you mean 'length'"),
        ({"length": 1}, "length = 1 is not allowed: give a whole number from 2"),
        ({"length": 10**9}, "length = 1000000000 is not allowed"),
        ({"length": None}, r"length \(-N\) is missing"),
        ({"transmitters": True}, "transmitters = True"),
        ({"transmitters": 4096, "length": 4096}, "transmitters² × length .* past the limit"),
        ({"alphabet": 1}, "alphabet = 1 is not allowed"),
        ({"alphabet": 2.5}, "alphabet = 2.5"),
        ({"p": 0}, "p = 0 is not allowed"),
        ({"p": []}, r"p = \[\]"),
        ({"p": [4, float("nan")]}, "p = "),
        ({"p": [4] * 1001}, "up to 1,000"),
        ({"method": "lbfg"}, "Did you mean 'lbfgs'"),
        ({"method": "vector", "alphabet": 8}, "can't take alphabet = 8: use one of search, entry"),
        ({"method": "bist"}, "can't take alphabet = continuous"),
        ({"method": "mm-corr", "lags": 3}, "can't take lags or weights: .*mm-wecorr"),
        ({"method": "multi-can", "goal": "psl"}, "can't take goal = 'psl': use one of lbfgs"),
        ({"method": "mm-wecorr", "periodic": True}, "can't take periodic"),
        ({"method": "bist", "alphabet": 2, "p": 8}, "has no p to choose"),
        ({"theta": 0.5}, "only for method = 'bist'"),
        ({"lags": 16}, "lags from 0 to 15"),
        ({"lags": "9..3"}, "the smaller first"),
        ({"lags": -1}, "lags = -1"),
        ({"weights": [1, 1]}, "give 16 values"),
        ({"weights": [2] * 16}, "from 0 to 1"),
        ({"weights": [0] * 16}, "no sidelobe that counts"),
        ({"weights": np.linspace(0, 1, 31)}, "not symmetric"),
        ({"start": "glod"}, "Did you mean 'gold'"),
        ({"start": "absent.csv"}, "Can't read absent.csv"),
        ({"start": np.ones((3, 16))}, "start holds 3 × 16"),
        ({"seed": -1}, "seed = -1"),
        ({"effort": 0}, "effort = 0"),
        ({"p": [1, 0.5], "epsilon": [1, 2, 3]}, "one a stage"),
    ],
)
def test_bad_options_are_refused_by_name(options, said):
    with pytest.raises(webest.WebestError, match=said) as caught:
        recipe(**options)
    assert len(str(caught.value)) < 200


def test_multi_wecan_refuses_a_size_that_cannot_fit():
    with pytest.raises(webest.WebestError, match=r"GB of memory.*lbfgs"):
        webest.design(2, 10**6, method="multi-wecan")


@pytest.mark.parametrize(
    "spellings",
    [
        [{}, {"alphabet": 0}, {"alphabet": "Continuous"}, {"alphabet": "inf"}, {"method": "lbfgs"}],
        [{}, {"lags": 15}, {"lags": "100%"}, {"weights": np.ones(16)}, {"goal": "PSL"}],
        [{"lags": 4}, {"lags": "0..4"}, {"lags": "25%"}, {"lags": np.int64(4)}],
        [{"p": 2}, {"p": [2.0]}, {"p": "2"}, {"goal": "isl"}],
    ],
)
def test_one_recipe_has_one_id(spellings):
    assert len({recipe(**options).id for options in spellings}) == 1


def test_whatever_changes_a_chain_changes_its_id():
    changes = {
        "transmitters": 3,
        "length": 17,
        "alphabet": 4,
        "goal": "isl",
        "p": [4, 8],
        "method": "entry",
        "lags": 3,
        "weights": np.linspace(1, 0, 16),
        "periodic": True,
        "start": "golomb",
        "seed": 1,
        "effort": 2,
        "max_iterations": 7,
        "tolerance": 0.1,
        "time_limit": 1,
    }
    ids = {recipe().id} | {recipe(**{name: value}).id for name, value in changes.items()}
    assert len(ids) == len(changes) + 1


def test_a_files_content_counts_and_its_name_does_not(tmp_path):
    w = np.linspace(1, 0, 16)
    np.save(tmp_path / "a.npy", w)
    np.save(tmp_path / "b.npy", w**2)
    assert recipe(weights=tmp_path / "a.npy").id == recipe(weights=w).id
    assert recipe(weights=tmp_path / "b.npy").id != recipe(weights=w).id


@pytest.mark.parametrize(("p", "goal"), [([2, 3], "psl"), (2, "isl"), ([2, 1], "sparse")])
def test_the_last_p_implies_the_goal(p, goal):
    assert recipe(p=p).goal == goal


@pytest.mark.parametrize("shape", [(128, 1024), (63, 10230), (1, 1_000_000)])
@pytest.mark.parametrize("alphabet", [0, 2])
def test_auto_takes_real_sizes_without_a_method_that_needs_days(shape, alphabet):
    chosen = recipe(transmitters=shape[0], length=shape[1], alphabet=alphabet)
    assert chosen.method == ("search" if alphabet else "lbfgs")
    assert chosen.cost.seconds < 4 * 3600


def test_a_start_off_the_alphabet_is_projected_with_a_notice(caplog):
    chosen = recipe(start=np.full((2, 16), 2 * np.exp(0.2j)), alphabet=4)
    assert chosen.start_phases == (0,) * 32
    assert "projected onto the alphabet of 4" in caplog.text
