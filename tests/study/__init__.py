"""A study's machinery: its stages, database and cluster."""
