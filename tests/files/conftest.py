import pytest

import webest


@pytest.fixture
def load(tmp_path):
    def load(content, name="codes.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return webest.load(path, **options)

    return load
