"""pvlib's chain of models gives a plant's yield. Python keeps the word `yield` for itself."""
