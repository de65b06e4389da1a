"""Sweeps: from a file, to chains, to Ray actors, to a store.

`spec` reads the grids, and `plan` finds the chains that the store lacks. `backlog` cuts those into
batches and takes back what fails. `driver` hands the batches to a `pool` of `worker` actors, on the
Ray that `connection` joins or that `local_ray` starts. Ray is imported only if there is work.
"""
