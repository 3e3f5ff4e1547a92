"""Merging, magnitudes, regimes and declustering."""
