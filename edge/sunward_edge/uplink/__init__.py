"""Delivery to the cloud: the outbox and its MQTT sender."""
