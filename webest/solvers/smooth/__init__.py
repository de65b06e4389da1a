"""Methods for continuous phases, which follow the gradient."""
