"""The files in the agent's data folder."""
