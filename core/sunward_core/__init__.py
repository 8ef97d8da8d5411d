"""What the agent, the cloud and the simulator agree on."""
