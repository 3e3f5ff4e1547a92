"""Steps of the catalogue's stages, from ingest to decluster."""
