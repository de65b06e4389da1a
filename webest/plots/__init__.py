"""Matplotlib figures of a set, a chain or a store. None of them touches pyplot or its settings.

>>> import webest
>>> figure = webest.plots.correlation(webest.design(2, 32, effort=0.1))
>>> [axes.get_ylabel() for axes in figure.axes]
['Autocorrelation (dB)', 'Cross-correlation (dB)']
"""

from webest.plots.chain import convergence
from webest.plots.one_set import ambiguity, correlation, doppler
from webest.plots.spectra import spectrum
from webest.plots.trends import sweep

__all__ = ["ambiguity", "convergence", "correlation", "doppler", "spectrum", "sweep"]
