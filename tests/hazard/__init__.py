"""Sources, the integrator, and what is made from its curves."""
