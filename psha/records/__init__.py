"""From accelerograms to intensity measures and flatfiles."""

__all__: list[str] = []
