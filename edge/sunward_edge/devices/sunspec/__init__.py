"""This package reads SunSpec devices, which list their Modbus registers as a chain of models."""
