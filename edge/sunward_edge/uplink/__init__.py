"""This package delivers to the cloud, through the outbox and its MQTT sender."""
