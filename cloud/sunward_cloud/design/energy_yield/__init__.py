"""A plant's yield, by the pvlib chain. Python keeps the word `yield` for itself."""
