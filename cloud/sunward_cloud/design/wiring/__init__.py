"""This study compares wirings under a moving band of shade, after Kruhliak (2026)."""
