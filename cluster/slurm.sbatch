#!/usr/bin/env bash
# A sweep on a Slurm allocation. Activate the environment that has webest, and then:
#
#   sbatch --nodes 8 cluster/slurm.sbatch sweep.toml --store results
#
# The arguments go to `webest sweep`. If the job ends early, submit the same line again.
#
#SBATCH --job-name=webest
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=08:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@60
set -euo pipefail

# srun hands the token on in the environment, so it is in no file and on no command line.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0

# Slurm's own TMPDIR is often too long for the paths of Ray's sockets.
scratch=$(mktemp -d /tmp/webest.XXXXXX)
steps=()
# shellcheck disable=SC2317,SC2329  # The trap calls it.
finish() {
    echo "Stopping Ray. What srun says of killed tasks from here on is no fault." >&2
    kill "${steps[@]}" 2> /dev/null || true
    wait
    rm -rf "$scratch"
}
trap finish EXIT

head=$SLURMD_NODENAME
port=${WEBEST_PORT:-6379}
ip=${WEBEST_HEAD_IP:-}
if [ -z "$ip" ]; then
    ip=$(python -c 'import socket as s; print(s.gethostbyname(s.gethostname()))' 2> /dev/null || true)
    # A machine's own name may not resolve. On Debian it gives an address that no other can reach.
    if [[ -z $ip || ($ip == 127.* && $SLURM_JOB_NUM_NODES -gt 1) ]]; then
        ip=$(hostname -I | cut -d ' ' -f 1 || true)
        if [ -z "$ip" ]; then
            echo "This node's address can't be found: set WEBEST_HEAD_IP." >&2
            exit 1
        fi
        echo "The head is at $ip. If the other nodes can't reach that, set WEBEST_HEAD_IP." >&2
    fi
fi
address=$ip:$port

# Each node counts its own CPUs. $1 of them are left free, for the driver.
# The head needs two open files for each worker, and srun may give a step limits of its own.
# shellcheck disable=SC2016
start_ray='ulimit -n "$(ulimit -Hn)"
exec ray start --block --num-cpus $((SLURM_CPUS_ON_NODE - $1)) "${@:2}"'
on_node() {
    srun --nodes=1 --ntasks=1 --overlap --whole --nodelist="$1" "${@:2}" &
    steps+=($!)
}

# With this file in its home folder, the head doesn't ask cloud metadata addresses where it runs.
echo '{}' > "$scratch/ray_bootstrap_config.yaml"
on_node "$head" env HOME="$scratch" PYTHONUSERBASE="$(python -m site --user-base || true)" \
    XDG_CACHE_HOME="${XDG_CACHE_HOME:-$HOME/.cache}" \
    bash -c "$start_ray" ray "$((SLURM_JOB_NUM_NODES > 2))" --head --node-ip-address "$ip" \
    --port "$port" --include-dashboard=false --temp-dir "$scratch"

# Ray writes this file once the head is up.
until [ -e "$scratch/ray_current_cluster" ]; do
    if ! kill -0 "${steps[0]}" 2> /dev/null; then
        echo "Ray's head did not start: see above. If port $port is taken, set WEBEST_PORT." >&2
        exit 1
    fi
    sleep 1
done

# The sweep begins at once, and takes up each node as it joins.
for node in $(scontrol show hostnames "$SLURM_JOB_NODELIST"); do
    if [ "$node" != "$head" ]; then
        on_node "$node" bash -c "$start_ray" ray 0 --address "$address"
    fi
done

# In the background, so that Slurm's warning of the time limit can be passed on to it.
webest sweep "$@" --address "$address" &
driver=$!
trap 'kill -TERM "$driver"; wait "$driver"; exit' TERM
wait "$driver"
