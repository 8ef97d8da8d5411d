"""These are the scenario rules of H. Kruhliak's dissertation (KNUTD, Kyiv, 2026)."""
