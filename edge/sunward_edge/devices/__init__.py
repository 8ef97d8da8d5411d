"""Inverters and meters: codecs, profiles, transports and drivers."""
