"""A checkup runs a site's diagnostics every night, and again when late rows arrive.

`service.Checkups` runs them and `archive.CheckupArchive` reads their results.
"""
