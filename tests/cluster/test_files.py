"""The files that start real clusters, as far as one machine can check them."""

import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import ray
import yaml

import webest
from tests.support import ROOT

CLUSTER = ROOT / "cluster"
BIN = Path(sys.executable).parent


def test_the_scripts_pass_shellcheck():
    scripts = [CLUSTER / "slurm.sbatch", ROOT / ".ci/run"]
    checked = subprocess.run([BIN / "shellcheck", *scripts], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout


def test_the_launcher_file_fits_rays_schema():
    config = yaml.safe_load((CLUSTER / "vm-launcher.yaml").read_text())
    schema = json.loads((Path(ray.__file__).parent / "autoscaler/ray-schema.json").read_text())
    jsonschema.validate(config, schema)
    assert config["auth_mode"] == "token"


def test_the_kuberay_job_has_a_token_the_images_ray_and_a_valid_command(webest_command):
    job = yaml.safe_load((CLUSTER / "kuberay-job.yaml").read_text())["spec"]
    assert job["rayClusterSpec"]["authOptions"] == {"mode": "token"}
    assert f'=={job["rayClusterSpec"]["rayVersion"]}"' in (CLUSTER / "Dockerfile").read_text()
    command = re.sub(r"s3:\S+", "results", job["entrypoint"]).split()
    command[2] = ROOT / "sweeps/quickstart.toml"
    assert webest_command(*command[1:], "--dry-run").status == 0


@pytest.mark.skipif(
    [name for _, name in socket.if_nameindex()] != ["lo"],
    reason="`ray start` listens on every interface, so this runs only where there is just loopback",
)
def test_the_slurm_scripts_own_commands(tmp_path):
    """Stand-ins for Slurm's two programs run every node's step on this machine."""
    stand_ins = {
        # Node c never comes up, and the sweep must not wait for it.
        "srun": "[[ $* == *nodelist=c* ]] && exec sleep 600\n"
        'while [[ $1 == --* ]]; do shift; done; exec "$@"',
        "scontrol": "printf 'a\\nb\\nc\\n'",
    }
    for name, body in stand_ins.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (tmp_path / name).chmod(0o755)
    job = {
        "PATH": f"{tmp_path}:{BIN}:{os.environ['PATH']}",
        "SLURMD_NODENAME": "a",
        "SLURM_JOB_NODELIST": "[a-c]",
        "SLURM_JOB_NUM_NODES": "3",
        "SLURM_CPUS_ON_NODE": "1",  # The head is then left none, and node b must do the work.
        "WEBEST_HEAD_IP": "127.0.0.1",
    }
    command = ["bash", CLUSTER / "slurm.sbatch", "-M", "2", "-N", "8", "--seed", "0..3"]
    ran = subprocess.run(
        command, cwd=tmp_path, env=os.environ | job, capture_output=True, text=True, timeout=180
    )
    assert ran.returncode == 0, ran.stderr
    assert len(webest.Store(tmp_path / "results")) == 4
