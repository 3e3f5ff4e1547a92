"""A catalogue in any table: what its columns hold, and its times and magnitudes."""

__all__: list[str] = []
