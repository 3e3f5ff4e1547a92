"""Rows and columns of text, from whatever holds them: CSV, XLSX, HTML or dBase."""

__all__: list[str] = []
