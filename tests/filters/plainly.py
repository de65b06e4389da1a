"""What filters give, worked out tap by tap."""

import numpy as np

BARKER = np.array([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1])
# Binary sets of 128 chips, by their count, as the first release designed them at seed 0.
_HEX = {
    1: "93db060dbe223396b78551c0bf5bf5de",
    4: "fe5b7894fb9883cc28b959e83d2a5791 72ff198c7ba3e62c910853fda99b3c2e"
    "cbdb2d6d677a11c1d439245552e30c0b 8a0fd917ddfaf0e0d2dfe6f0efac653b",
}


def binary_set(count):
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(_HEX[count]), np.uint8))
    return 1.0 - 2 * bits.reshape(count, 128)


def padded(x, taps):
    lead = (taps - x.shape[1]) // 2
    return np.pad(x, ((0, 0), (lead, taps - x.shape[1] - lead)))


def outputs(x, h, weight=lambda k: 1.0, wraps=(0,), shifts=(0.0,), others=()):
    """Every weighted sidelobe, of shape (shifts, wraps, pairs, lags)."""
    (count, length), taps = x.shape, h.shape[1]
    echoes = padded(np.array([*x, *others]), taps)
    h = h * (length / np.sum(echoes[:count] * h.conj(), axis=1)).conj()[:, None]
    receivers, n = [*h, *echoes[count:]], np.arange(taps)
    turns, result = np.exp(2j * np.pi * np.outer(shifts, n) / length), []
    for wrap in wraps:
        lags, pairs = np.arange(0 if wrap else 1 - taps, taps), []
        w = np.array([max(weight(abs(k)), weight(taps - k) if wrap and k else 0) for k in lags])
        for m, l in np.ndindex(len(echoes), len(echoes)):
            if min(m, l) < count:
                echo = np.concatenate([wrap * echoes[m], echoes[m], wrap * echoes[m]])
                r = (turns * receivers[l].conj()) @ echo[taps + n[:, None] - lags]
                pairs.append(np.abs(r) * w * ((m != l) | (lags != 0)))
        result.append(pairs)
    return np.moveaxis(result, 2, 0)


def figures(x, h, band=0.0, **more):
    """The peak and the mean energy."""
    size = outputs(x, h, shifts=np.linspace(-band, band, 401 if band else 3), **more)
    simpson = np.array([1, *[4, 2] * (len(size) // 2 - 1), 4, 1])
    return size.max(), simpson @ np.sum(size**2, axis=(2, 3)).mean(axis=1) / simpson.sum()


def loss_db(x, h):
    gain = np.abs(np.sum(padded(x, h.shape[1]) * h.conj(), axis=1)) ** 2
    return 10 * np.log10(np.max(np.sum(abs(x) ** 2, axis=1) * np.sum(abs(h) ** 2, axis=1) / gain))


def convolution(code, taps):
    """The matrix that takes conj(h) to the output at every lag, and the row of the mainlobe."""
    matrix = np.array([np.convolve(code, unit[::-1]) for unit in np.eye(taps)]).T
    return matrix, taps - 1 - (taps - len(code)) // 2
