"""Earthquake catalogues. Each format has `detect(head)` and `read(utf8)`; `_reading` lists them."""

__all__: list[str] = []
