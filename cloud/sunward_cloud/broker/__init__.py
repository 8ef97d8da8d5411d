"""The embedded MQTT broker, and the password file for an outside one."""
