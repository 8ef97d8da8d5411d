"""The optimiser uses dynamic programming over the charge, tried on whole past days."""
