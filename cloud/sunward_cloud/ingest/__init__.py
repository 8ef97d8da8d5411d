"""Ingest turns MQTT messages into stored rows."""
