"""The network: FDSN clients, the downloads that they store, and refresh."""

__all__: list[str] = []
