import pytest
from hypothesis import given
from hypothesis import strategies as st

from webest import WebestError
from webest.recipe.filters import FILTERS
from webest.recipe.values import MOST_STEPS, expand
from webest.sweep.spec import read_spec


@given(st.integers(2, 500), st.integers(1, 40), st.integers(0, 300))
def test_both_spellings_of_a_step_give_pythons_range(first, step, further):
    last = first + step + further
    for text in (
        f"{first}..{last}:{step}",
        f"{first}:{step}:{last}",
        f"[{first} : {step}: {last}]",
    ):
        assert expand(FILTERS["length"], text) == list(range(first, last + 1, step))


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("length", "2^5..2^8", [32, 64, 128, 256]),
        ("length", "2^5 - 1 .. 2^7 - 1, 10^3", [31, 63, 127, 1000]),
        ("length", "128:-32:64", [128, 96, 64]),
        ("seed", "0:7", [range(8)]),
        ("seed", "2^62+1", [2**62 + 1]),
        ("alphabet", "2^1..2^3,continuous", [2, 4, 8, 0]),
        ("effort", "0.1..0.3:0.1", [0.1, 0.2, 0.3]),
        ("tolerance", "10^-9..10^-7", [1e-9, 1e-8, 1e-7]),
        ("lags", ["8..24:8", "5..20"], [8, 16, 24, "5..20"]),
        ("sweep", "10:15:30", ["10:15:30"]),
    ],
)
def test_ranges(name, text, expected):
    assert expand(FILTERS[name], text) == expected


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("length", "32:128:32", "first:step:last"),
        ("length", "32..128:0", "takes no step"),
        ("length", "128..32:32", "takes no step"),
        ("length", "32..40:2.5", "length = 34.5 is not allowed"),
        ("length", "2^8..2^5", "smaller number first"),
        ("length", "2^5..3^8", "only in the exponent"),
        ("length", "32..2^8", r"2\^5..2\^8"),
        ("length", "2^5..2^99", "33554432 is not allowed"),
        ("effort", "1..3", "give a step"),
        ("effort", "1..1e99:1e-99", "longer step"),
        ("seed", "0..999999999999:2", "longer step"),
        ("seed", range(0, 10**30, 2), "longer step"),
    ],
)
def test_a_range_that_cannot_be_meant_is_refused(name, given, message):
    with pytest.raises(WebestError, match=message):
        expand(FILTERS[name], given)


def test_steps_serve_in_grids_and_not_as_fixed_keys():
    spec = read_spec({"transmitters": "2^2", "grid": {"length": "2^5..2^6", "seed": "0:2:4"}})
    (grid,) = spec.grids
    assert (grid.axes["transmitters"], grid.axes["length"]) == ([4], [32, 64])
    assert [seed for span in grid.seeds for seed in span] == [0, 2, 4]
    for fixed in ({"length": "32:32:128"}, {"length": 8, "effort": "1..2:0.5"}):
        with pytest.raises(WebestError, match="move it under"):
            read_spec({"transmitters": 1} | fixed)


def test_steps_serve_in_filters_and_flags(small_store, webest_command):
    seeds = small_store.table("seed", seed=f"0..{2 * MOST_STEPS - 2}:2")["seed"]
    assert set(seeds.to_pylist()) == {0, 2}
    stepped = webest_command("best", small_store.path, "-L", "2:6:8", "-N", "2^3..2^4")
    assert stepped == webest_command("best", small_store.path, "-L", "2,8", "-N", 16)
    assert stepped.status == 0
