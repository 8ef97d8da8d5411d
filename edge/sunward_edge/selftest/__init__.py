"""The selftest takes a real inverter through each mode, and records what it does."""
