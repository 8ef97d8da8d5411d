"""Writing to the inverter, and giving its owner's settings back. Nothing here plans."""
