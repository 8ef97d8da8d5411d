"""This package speaks Voltronic PI30, the ASCII protocol of Axpert inverters and their clones."""
