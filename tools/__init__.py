"""Tools for those who work on Sunward. They are not part of the package."""
