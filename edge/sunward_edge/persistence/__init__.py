"""This package holds the files in the agent's data folder."""
