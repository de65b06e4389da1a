"""Sets with good correlations by construction."""
