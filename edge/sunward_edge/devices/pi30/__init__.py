"""Voltronic PI30: the ASCII protocol of Axpert inverters and their many clones."""
