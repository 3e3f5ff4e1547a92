"""Building sources from zones, their seismicity, faults and the slab."""

__all__: list[str] = []
