"""Correlations on an FFT of our own, which fills every lane of the processor's vectors."""
