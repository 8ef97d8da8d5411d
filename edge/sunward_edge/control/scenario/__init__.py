"""The scenario rules of H. Kruhliak's dissertation (KNUTD, Kyiv, 2026); see docs/control.md."""
