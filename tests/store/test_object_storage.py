"""A store in S3, on a moto server on loopback."""

import pyarrow.fs
import pytest
from moto.server import ThreadedMotoServer

import webest
from tests.support import expected_phases, fill, phases_by_id
from webest.store import parts
from webest.store.folder import Folder
from webest.store.writer import open_writer

SWEEP = {"transmitters": 2, "length": 8, "effort": 0.01}


@pytest.fixture
def uri(monkeypatch, tmp_path):
    (server := ThreadedMotoServer("127.0.0.1", 0, verbose=False)).start()
    endpoint = "{}:{}".format(*server.get_host_and_port())
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "key")
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "secret")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    reach = {"endpoint_override": endpoint, "scheme": "http", "region": "us-east-1"}
    pyarrow.fs.S3FileSystem(**reach, allow_bucket_creation=True).create_dir("bucket")
    # Moto's objects outlive its server, so each test has a folder of its own.
    query = "&".join(f"{k}={v}" for k, v in reach.items())
    yield f"s3://key:secret@bucket/{tmp_path.name}?{query}"
    server.stop()


def test_writing_merging_resuming_and_querying(uri):
    for seed in range(9):
        fill(uri, SWEEP | {"seed": seed})
    whole = SWEEP | {"grid": {"seed": "0..10"}}
    assert webest.plan_sweep(whole, uri).left == 2
    store = webest.run_sweep(whole, uri, workers=1)
    assert phases_by_id(store.table()) == expected_phases(whole)
    assert len(parts.listing(Folder(uri))) < 8
    assert store.choose().metrics.psl == store.sql("select min(psl) from chains")[0][0].as_py()
    assert "secret" not in store.path
    with open_writer(Folder(uri)), pytest.raises(webest.WebestError, match="in use by"):
        webest.run_sweep(whole, uri)
    with pytest.raises(webest.WebestError, match="Can't make the store"):
        webest.run_sweep(whole, uri.replace("bucket", "absent"))


def test_an_upload_whose_reply_is_lost_is_tried_again_and_doubles_nothing(uri, monkeypatch):
    upload, tries = Folder._upload, []

    def unsure(self, path, name):
        upload(self, path, name)
        if name.endswith(".parquet") and len(tries) < 2:
            tries.append(name)
            raise OSError("Connection reset")

    monkeypatch.setattr(Folder, "_upload", unsure)
    fill(uri, SWEEP)
    assert len(tries) == 2
    assert phases_by_id(webest.Store(uri).table()) == expected_phases(SWEEP)
