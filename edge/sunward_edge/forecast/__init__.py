"""This package forecasts PV power, load and outages."""
