"""This package holds inverters and meters: codecs, profiles, transports and drivers."""
