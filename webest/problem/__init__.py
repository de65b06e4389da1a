"""What is being designed: the conditions, their views and limits, the figures and the bounds."""
