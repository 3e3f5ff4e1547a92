"""Strong-motion formats. Each module is an ObsPy plug-in, and gives traces in m/s2."""

__all__: list[str] = []
