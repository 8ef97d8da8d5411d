"""Devices and services that speak their real protocols about a simulated plant."""
