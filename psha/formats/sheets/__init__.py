"""Rows and columns of text, from whatever holds them: CSV, a workbook, HTML, JSON, Parquet or a layer."""

__all__: list[str] = []
