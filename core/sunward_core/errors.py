"""The one error that is the user's to fix."""


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cure; commands exit 2 on it."""
