"""Accelerograms, their measures and the flatfile."""
