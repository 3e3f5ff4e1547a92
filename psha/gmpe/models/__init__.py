"""One module per paper, each listing its `MODELS`, with the coefficients in a CSV file beside it.

Reach the models by name, with `psha.gmpe.published_model`.
"""

__all__: list[str] = []
