"""The agent reads the plant, drives the battery, and reports to the cloud."""
