"""Each command has a module. Heavy imports stay inside functions, so --help is quick."""
