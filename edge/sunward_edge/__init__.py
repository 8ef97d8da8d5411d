"""The agent: reads the plant, drives the battery, reports to the cloud."""
