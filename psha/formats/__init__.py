"""One reader or writer for each file format."""

__all__: list[str] = []
