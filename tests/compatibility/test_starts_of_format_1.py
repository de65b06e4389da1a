"""A named start gives the phases that it first did, since the paper's methods keep their ids."""

import hashlib

import pytest

import webest


@pytest.mark.parametrize(
    ("name", "length", "digest"),
    [
        ("frank", 49, "64a92923c7fd"),
        ("golomb", 20, "47cb2983cc93"),
        ("zadoff-chu", 20, "86707b2838f3"),
        ("legendre", 100, "8a85e4a7ef3c"),
        ("m-sequence", 63, "05158a6d960f"),
        ("gold", 255, "e66b1e948934"),
        ("kasami", 63, "e0161f90669c"),
        ("weil", 101, "68455597d08e"),
    ],
)
def test_a_named_start_is_as_it_was(name, length, digest):
    options = {"alphabet": 56, "periodic": True, "method": "entry", "max_iterations": 0}
    indices = webest.design(3, length, start=name, seed=5, **options).indices
    assert hashlib.sha256(indices.astype("<i8").tobytes()).hexdigest()[:12] == digest
