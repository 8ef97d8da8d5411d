"""SunSpec: devices that list their own Modbus registers as a chain of models."""
