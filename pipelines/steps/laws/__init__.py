"""Steps of the stage attenuation: fits, rankings, and models by name."""
