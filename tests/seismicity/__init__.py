"""Completeness, recurrence and the end of observation."""
