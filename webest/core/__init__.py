"""The mathematics: problems, correlations, objectives, figures, bounds and constructions."""
