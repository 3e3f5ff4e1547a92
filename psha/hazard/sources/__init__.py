"""Seismic sources, and the ruptures that they make."""

__all__: list[str] = []
