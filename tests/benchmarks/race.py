"""The time to reach the PSL at which a plain SciPy script ends, from the same starts."""

import itertools
import statistics
import time

import numpy as np
import scipy.fft
import scipy.optimize
import threadpoolctl

import webest
from tests.benchmarks.measuring import heading, row


def log_norm(flat, shape, p):
    """log ‖r‖_p over all M² pairs, and its gradient."""
    count, length = shape
    x = np.exp(1j * flat.reshape(shape))
    spectra = scipy.fft.fft(x, 2 * length)
    r = scipy.fft.ifft(spectra[:, None] * spectra.conj())
    r[range(count), range(count), 0] = 0
    squares = r.real**2 + r.imag**2
    peak = squares.max()
    # The floor keeps denormals, which are slow, out of the powers.
    shares = np.maximum(squares / peak, 1e-200 ** (2 / p))
    slopes = shares ** (p / 2 - 1)
    total = np.sum(slopes * shares)
    pull = scipy.fft.ifft((scipy.fft.fft(slopes * r) * spectra).sum(axis=1))[:, :length]
    gradient = 2 * (x.conj() * pull).imag / (peak * total)
    return np.log(peak) / 2 + np.log(total) / p, gradient.ravel()


def plain_script(phases):
    began, flat = time.perf_counter(), phases.ravel()
    for p in 2.0 ** np.arange(2, 11):
        limits = {"maxiter": 300, "ftol": 0, "gtol": 0}
        flat = scipy.optimize.minimize(
            log_norm, flat, (phases.shape, p), "L-BFGS-B", jac=True, options=limits
        ).x
    seconds = time.perf_counter() - began
    return webest.measure(np.exp(1j * flat.reshape(phases.shape))).psl, seconds


def seconds_to(design, target):
    """To the end of the first stage that is at or below the target."""
    clock = itertools.accumulate(stage.seconds for stage in design.stages)
    return next((t for t, s in zip(clock, design.stages, strict=True) if s.psl <= target), np.inf)


def race(shape, method, seeds, goals):
    designs = [webest.design(*shape, method=method, seed=seed) for seed in seeds]
    times = [seconds_to(design, goals[design.recipe.seed][0]) for design in designs]
    ratios = [goals[seed][1] / seconds for seed, seconds in zip(seeds, times, strict=True)]
    ends = [design.metrics.psl for design in designs], [design.seconds for design in designs]
    row(method, *map(statistics.median, (*ends, times, ratios)))


with threadpoolctl.threadpool_limits(1):
    for shape in ((4, 256), (8, 512)):
        starts = [webest.design(*shape, seed=seed, max_iterations=0).phases for seed in range(5)]
        goals = list(map(plain_script, starts))
        heading("{} × {}".format(*shape), "PSL", "Seconds", "To the script's PSL", "Times sooner")
        row("plain script", *map(statistics.median, zip(*goals, strict=True)), "", "")
        race(shape, "lbfgs", range(5), goals)
        for method in ("vector", "entry") if shape == (4, 256) else ():
            race(shape, method, range(1), goals)
