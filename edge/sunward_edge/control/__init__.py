"""What the battery should do, and writing that to the inverter safely."""
