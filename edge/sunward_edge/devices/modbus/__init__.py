"""Modbus: requests, RTU framing, register profiles and their generic driver."""
