"""The study of one site, for `psha site`: its hazard, and what an engineer makes of it."""
