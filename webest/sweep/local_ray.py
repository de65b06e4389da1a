"""A private Ray for one machine, which listens on loopback alone and contacts nothing else."""

import contextlib
import importlib
import os
import secrets
import shutil
import site
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

_OBJECT_STORE_BYTES = 2**29
_LONGEST_TEMP = 30  # Ray's sockets go some 70 bytes deeper, and a socket's path may have 107.


@contextlib.contextmanager
def environment(changes: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


def quiet_home(folder: Path) -> dict[str, str]:
    """The environment in which a head node doesn't ask cloud metadata addresses where it runs.

    Ray asks even with usage statistics off, unless its home folder holds a launcher's file.
    """
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    # The workers must still find the user's packages and compiled kernels.
    return {"HOME": str(folder), "XDG_CACHE_HOME": cache, "PYTHONUSERBASE": site.getuserbase()}


@contextlib.contextmanager
def private_ray(cpus: int | None) -> Iterator[dict[str, Any]]:
    """The surroundings for one private Ray. Yields the arguments for ray.init."""
    import ray

    # Ray reads these when it is imported, which the caller may have done already.
    constants = ray._private.ray_constants
    switches = ("ENABLE_RAY_CLUSTER", "RAY_ENABLE_UV_RUN_RUNTIME_ENV")
    before = {name: getattr(constants, name) for name in switches}
    short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMP - 12
    folder = Path(tempfile.mkdtemp(prefix="wb", dir=None if short else "/tmp"))
    changes = quiet_home(folder) | {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }
    try:
        with environment(changes):
            for name in switches:
                setattr(constants, name, False)
            _forget_token()
            yield {
                "address": "local",
                "num_cpus": cpus,
                "num_gpus": 0,
                "include_dashboard": False,
                "object_store_memory": _OBJECT_STORE_BYTES,
                "_temp_dir": str(folder),
            }
    finally:
        for name, value in before.items():
            setattr(constants, name, value)
        _forget_token()
        shutil.rmtree(folder, ignore_errors=True)


def _forget_token() -> None:
    """Ray keeps the first token that it reads, and its settings, for the life of the process."""
    raylet = importlib.import_module("ray._raylet")
    raylet.Config.initialize("")
    raylet.AuthenticationTokenLoader.instance().reset_cache()
