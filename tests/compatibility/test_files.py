"""Text files that the first release wrote, or read rightly, with the chips that it found."""

import json
from pathlib import Path

import numpy as np
import pytest

import webest

FILES = json.loads(Path(__file__).with_name("files.json").read_text())


@pytest.mark.parametrize("kind", FILES)
def test_they_read_the_same(tmp_path, caplog, kind):
    for file in FILES[kind]:
        (path := tmp_path / file["name"]).write_text(file["text"])
        caplog.clear()
        expected = [[{"+": 1, "-": -1}[sign] for sign in code] for code in file["chips"]]
        assert np.array_equal(webest.load(path, **file["options"]), expected), file
        assert file.get("notice", "") in caplog.text
