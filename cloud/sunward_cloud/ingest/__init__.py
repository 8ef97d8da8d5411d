"""From MQTT messages to stored rows."""
