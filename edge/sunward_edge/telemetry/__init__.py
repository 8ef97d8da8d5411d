"""This package turns device readings into the rows that describe the plant."""
