"""What study.toml may say, a file for each group of stages."""

__all__: list[str] = []
