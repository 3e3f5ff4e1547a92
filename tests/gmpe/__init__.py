"""Published models, regression and ranking."""
