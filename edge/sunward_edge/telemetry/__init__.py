"""From device readings to the rows that describe the plant."""
