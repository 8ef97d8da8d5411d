"""Wiring under a moving band of shade, after Kruhliak (2026)."""
