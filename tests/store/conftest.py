import pytest

from tests.store.crashes import beside, contents
from tests.store.test_object_storage import uri  # noqa: F401
from webest.store.folder import Folder


@pytest.fixture(params=["disk", "s3"])
def placed(request):
    """Gives a store that was made on a disk as it is, and in a second run a copy of it in S3."""
    if request.param == "disk":
        return lambda folder: folder
    bucket = Folder(request.getfixturevalue("uri"))
    return lambda folder: beside(bucket, contents(folder))
