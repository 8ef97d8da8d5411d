"""Setting a site up: finding its devices, asking about the plant, and writing its file."""
