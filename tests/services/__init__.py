"""Refresh, against servers on loopback."""
