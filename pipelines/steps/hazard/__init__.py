"""Steps of the stages hazard and design."""
