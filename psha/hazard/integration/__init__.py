"""The integrator: from ruptures and ground-motion models to hazard curves."""

__all__: list[str] = []
