"""Nothing in silence: what every reader and stage does with values that it doubts or does not use."""

__all__: list[str] = []
