"""Checkups: each site's diagnostics, run every night and again when late rows arrive.

`service.Checkups` runs them and `archive.Archive` reads their results. This file imports nothing,
since the settings import from here.
"""
