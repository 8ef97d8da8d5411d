"""This package sets a site up: it finds its devices, asks about the plant, and writes its file."""
