import shutil
import subprocess

import numpy as np
import pytest
import scipy.io
import sigmf

import webest

NUMBERS = (".mat", ".npy", ".csv", ".txt")


def designed(alphabet, count=3, length=13):
    return webest.design(count, length, alphabet=alphabet, max_iterations=0)


@pytest.mark.parametrize("suffix", [*NUMBERS, ".sigmf", ".sigmf-meta"])
@pytest.mark.parametrize("alphabet", [0, 2, 4, 7])
@pytest.mark.parametrize("count", [1, 3])
def test_chips_read_back(tmp_path, suffix, alphabet, count):
    design, path = designed(alphabet, count), tmp_path / f"codes{suffix}"
    webest.save(path, design)
    rounded = "sigmf" in suffix and not alphabet
    np.testing.assert_allclose(webest.load(path), design.sequences, rtol=0, atol=1e-7 * rounded)


@pytest.mark.parametrize("suffix", NUMBERS[1:])
@pytest.mark.parametrize("form", ["radians", "degrees", "indices"])
@pytest.mark.parametrize("alphabet", [2, 8])
def test_phases_and_indices_read_back(tmp_path, suffix, form, alphabet):
    design, path = designed(alphabet), tmp_path / f"codes{suffix}"
    webest.save(path, design, as_=form)
    found = webest.load(path, as_=form, alphabet=alphabet)
    np.testing.assert_allclose(found, design.sequences, atol=1e-15)


@pytest.mark.parametrize("suffix", [".bits", ".hex"])
@pytest.mark.parametrize("shape", [(1, 2), (3, 13), (2, 64), (9, 5)])
def test_bits_and_hex_read_back(tmp_path, suffix, shape):
    design, path = designed(2, *shape), tmp_path / f"codes{suffix}"
    webest.save(path, design)
    assert np.array_equal(webest.load(path), design.sequences)


def test_binary_sets_come_out_as_plus_and_minus_one(tmp_path):
    webest.save(tmp_path / "b.csv", np.exp(1j * np.pi * np.array([0, 1, 1])))
    assert (tmp_path / "b.csv").read_text() == "1,-1,-1\n"


def test_a_mat_file_carries_the_recipe(tmp_path):
    design = designed(8)
    webest.save(tmp_path / "c.mat", design)
    content = scipy.io.loadmat(tmp_path / "c.mat", simplify_cells=True)
    assert (content["recipe"]["id"], content["recipe"]["alphabet"]) == (design.id, 8)
    assert content["metrics"]["psl"] == design.metrics.psl
    assert np.array_equal(content["indices"], design.indices)


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_octave_opens_mat_and_csv(tmp_path):
    design = designed(8)
    for name in ("c.mat", "c.csv"):
        webest.save(tmp_path / name, design)
    script = (
        "load c.mat; assert(csvread('c.csv'), sequences); disp(recipe.id);"
        "printf('%.12f', max(abs(conv(sequences(1, :), conj(fliplr(sequences(2, :)))))))"
    )
    words = subprocess.check_output(["octave", "-q", "--eval", script], cwd=tmp_path, text=True)
    assert words.split()[0] == design.id
    peak = np.abs(webest.correlate(design.sequences)[0, 1]).max()
    assert float(words.split()[1]) == pytest.approx(peak)


@pytest.mark.parametrize("suffix", [".sigmf", ".sigmf-meta"])
def test_the_sigmf_library_opens_a_recording(tmp_path, suffix):
    design = designed(0)
    webest.save(tmp_path / f"c{suffix}", design)
    recording = sigmf.sigmffile.fromfile(str(tmp_path / f"c{suffix}"))
    recording.validate()
    np.testing.assert_allclose(recording.read_samples().T, design.sequences, atol=1e-7)
    assert recording.get_global_field("webest:recipe")["id"] == design.id


def test_a_file_is_replaced_only_by_force(tmp_path):
    path = tmp_path / "c.csv"
    path.write_text("precious")
    with pytest.raises(webest.WebestError, match="--force"):
        webest.save(path, [1, -1])
    assert path.read_text() == "precious"
    webest.save(path, [1, -1], force=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["1,-1\n"]


@pytest.mark.parametrize(
    ("name", "form", "said"),
    [
        ("c.xlsx", None, "names no format"),
        ("c.hex", None, "Only a binary set"),
        ("c.csv", "indices", "no PSK alphabet"),
        ("absent/c.csv", None, "doesn't exist"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, name, form, said):
    with pytest.raises(webest.WebestError, match=said):
        webest.save(tmp_path / name, designed(0), as_=form)
    assert not list(tmp_path.iterdir())
