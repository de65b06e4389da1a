"""The published methods that the paper compares itself with."""
