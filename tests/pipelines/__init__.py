"""Whole studies, from the command line and from Python."""
