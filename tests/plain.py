"""Slow, plain NumPy statements of the mathematics, which share nothing with the package."""

import numpy as np


def random_set(rng, count, length, alphabet=0):
    if alphabet:
        return np.exp(2j * np.pi * rng.integers(alphabet, size=(count, length)) / alphabet)
    return np.exp(2j * np.pi * rng.random((count, length)))


def correlation(x, y, periodic=False):
    """Σ x[n]·conj(y[n+k]), for k = −(N−1) … N−1, or for k = 0 … N−1 if periodic."""
    if periodic:
        return np.array([np.sum(x * np.roll(y, -k).conj()) for k in range(len(x))])
    return np.correlate(y, x, "full").conj()


def lag_weights(w, length, periodic, auto):
    """The weights in the layout of `correlation`, with none on a mainlobe."""
    w = np.ones(length) if w is None else np.asarray(w, dtype=float)
    full = np.maximum(w, np.roll(w[::-1], 1)) if periodic else np.concatenate([w[:0:-1], w])
    if auto:
        full[0 if periodic else length - 1] = 0
    return full


def sidelobes(x, w=None, periodic=False):
    """Every |w·r|, of shape (M, M, lags)."""
    return np.array(
        [
            [
                np.abs(correlation(a, b, periodic)) * lag_weights(w, len(a), periodic, m == l)
                for l, b in enumerate(x)
            ]
            for m, a in enumerate(x)
        ]
    )


def smooth(size, p, smoothing, epsilon):
    """The paper's smooth function of |r|, and its majoriser's η."""
    u = np.maximum(size, epsilon)
    if smoothing == "power":
        eta = p / 2 * u ** (p - 2)
        outside = u**p - (1 - p / 2) * epsilon**p
    elif smoothing == "log":
        scale = np.log(1 + 1 / p)
        eta = 1 / (2 * scale * u * (u + p))
        outside = (np.log((p + u) / (p + epsilon)) + epsilon / (2 * (p + epsilon))) / scale
    else:
        eta = np.exp(-u / p) / (2 * p * u)
        outside = (1 + epsilon / (2 * p)) * np.exp(-epsilon / p) - np.exp(-u / p)
    return np.where(size <= epsilon, eta * size**2, outside), eta


def objective(x, p, w=None, periodic=False, smoothing="power", epsilon=0.0):
    size = sidelobes(x, w, periodic)
    if p >= 2:
        return size.max() * np.sum((size / size.max()) ** p) ** (1 / p) if size.any() else 0.0
    if epsilon == 0:
        return np.sum(size[size > 1e-6] ** p)
    return smooth(size, p, smoothing, epsilon)[0].sum()


def _terms(x, t, d, w, periodic):
    """For each l: μ, and the weighted c, a, b of r_tl = c + a·z + b·conj(z), z being x[t, d]."""
    length = x.shape[1]
    rest = x.copy()
    rest[t, d] = 0
    lone = np.eye(1, length, d)[0]
    for l in range(len(x)):
        weight = lag_weights(w, length, periodic, l == t)
        c = correlation(rest[t], rest[l], periodic)
        a = correlation(lone, rest[l], periodic)
        b = correlation(rest[t], lone, periodic) if l == t else 0 * a
        yield (1 if l == t else 2), weight * c, weight * a, weight * b


def _continuous_step(terms, z, p, smoothing, epsilon, favoured, tau=None):
    c1 = c2 = scale = 0
    for mu, c, a, b in terms:
        r = c + a * z + b * z.conjugate()
        size = np.abs(r)
        if p < 2:
            eta, lam = smooth(size, p, smoothing, epsilon)[1], 0 * r
        else:
            top = tau or np.sum(size**p) ** (1 / p)
            gap = top - size
            far = gap > 1e-5 * top
            above = top**p + (p - 1) * size**p - p * top * size ** (p - 1)
            eta = np.where(
                far, above / np.where(far, gap, 1) ** 2, p * (p - 1) / 2 * top ** (p - 2)
            )
            lam = (p * size ** (p - 2) - 2 * eta) * r
        c1 += mu * np.sum(2 * eta * (a * c.conj() + c * b.conj()) + a * lam.conj() + b.conj() * lam)
        scale += np.sum(eta * (np.abs(a) + np.abs(b) + np.abs(c)) ** 2 * (np.abs(a + b) > 0))
        c2 += mu * np.sum(2 * eta * a * b.conj())
    if abs(c1) + abs(c2) <= 1e-13 * scale:
        return z
    c2 *= abs(c2) > 1e-13 * abs(c1)
    roots = np.roots([2 * c2, c1, 0, -np.conj(c1), -2 * np.conj(c2)])
    roots = roots[np.abs(roots) > 0]
    roots /= np.abs(roots)
    costs = (c1 * roots + c2 * roots**2).real
    least = roots[costs <= costs.min() + 1e-12 * (abs(c1) + abs(c2))]
    return least[np.argmin(np.abs(least - favoured))]


def _row_cost(terms, z, p):
    sizes = [(mu, np.abs(c + a * z + b * np.conj(z))) for mu, c, a, b in terms]
    return sum(mu * np.sum(size[size > 1e-6] ** p) for mu, size in sizes)


def _pareto_cost(terms, z, theta):
    peak = max(np.abs(c + a * z + b * np.conj(z)).max() for _, c, a, b in terms)
    return theta * peak**2 + (1 - theta) * _row_cost(terms, z, 2)


def _raising_the_whole(x, t, d, choices, w, periodic, theta):
    """The choices that would raise BiST's cost over all the rows. The first is the present one."""
    trial, costs = x.copy(), []
    for trial[t, d] in choices:
        size = sidelobes(trial, w, periodic)
        costs.append(theta * size.max() ** 2 + (1 - theta) * np.sum(size**2))
    return np.array(costs) > costs[0] * (1 + 1e-10)


def entry_iteration(
    x, p, alphabet=0, w=None, periodic=False, smoothing="power", epsilon=0.05, theta=None, ties=None
):
    """One iteration of WeBEST-e; or of BiST, if θ is given.

    Where symmetry makes two continuous phases equally good, that nearer to `ties` is taken.
    """
    x, ties = x.copy(), x if ties is None else ties
    for t, d in np.ndindex(x.shape):
        terms, z = list(_terms(x, t, d, w, periodic)), x[t, d]
        if alphabet:
            choices = [z, *np.exp(2j * np.pi * np.arange(alphabet) / alphabet)]
            costs = np.array(
                [
                    _row_cost(terms, y, p) if theta is None else _pareto_cost(terms, y, theta)
                    for y in choices
                ]
            )
            if theta is not None:
                costs[_raising_the_whole(x, t, d, choices, w, periodic, theta)] = np.inf
            x[t, d] = choices[np.argmax(costs <= costs.min() * (1 + 1e-12) + 1e-14)]
            continue
        x[t, d] = _continuous_step(terms, z, p, smoothing, epsilon, ties[t, d])
        before = _row_cost(terms, z, p)
        if p > 2 and _row_cost(terms, x[t, d], p) > before * (1 + 1e-12):
            tau = before ** (1 / p)
            x[t, d] = _continuous_step(terms, z, p, smoothing, epsilon, ties[t, d], tau)
    return x


def views(x, w=None, wraps=(0,), shifts=(0.0,), others=()):
    """Every |w·r|, of shape (shifts, wraps, pairs, lags), with the echo laid out chip by chip.

    A wrap of 0 puts zeros around the echo, 1 repeats it, and −1 repeats it negated.
    """
    rows, length = [*x, *others], x.shape[1]
    n, result = np.arange(length), []
    turns = np.exp(2j * np.pi * np.outer(shifts, n) / length)
    for wrap in wraps:
        lags = np.arange(0 if wrap else 1 - length, length)
        pairs = []
        for m, l in np.ndindex(len(rows), len(rows)):
            if min(m, l) < len(x):
                echo = np.concatenate([wrap * rows[m], rows[m], wrap * rows[m]])
                r = (turns * np.conj(rows[l])) @ echo[length + n[:, None] - lags]
                pairs.append(np.abs(r) * lag_weights(w, length, bool(wrap), m == l))
        result.append(pairs)
    return np.moveaxis(result, 2, 0)


def over_band(x, band, **more):
    """The peak and the mean energy, by Simpson's rule on a very fine grid of shifts."""
    size = views(x, shifts=np.linspace(-band, band, 1001 if band else 3), **more)
    simpson = np.array([1, *[4, 2] * (len(size) // 2 - 1), 4, 1])
    return size.max(), simpson @ np.sum(size**2, axis=(2, 3)).mean(axis=1) / simpson.sum()


def stopband_db(x, bands, points=64):
    """On so many points a bin, and at the bands' edges."""
    length = x.shape[1]
    spans = [np.linspace(low, high, int((high - low) * length * points) + 2) for low, high in bands]
    spectrum = x @ np.exp(-2j * np.pi * np.outer(np.arange(length), np.concatenate(spans)))
    return 10 * np.log10(np.abs(spectrum).max() ** 2 / length)
