"""The optimiser: dynamic programming over the charge, tried on whole past days."""
