"""The study that ships with psha, and the examples."""
