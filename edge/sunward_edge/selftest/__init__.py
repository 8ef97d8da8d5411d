"""Taking a real inverter through each mode, and recording what it does."""
