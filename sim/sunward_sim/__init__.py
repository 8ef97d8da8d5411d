"""A simulated plant, its devices, and backtests."""
