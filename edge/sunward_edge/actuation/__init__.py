"""This package writes to the inverter, and restores its owner's settings. It does no planning."""
