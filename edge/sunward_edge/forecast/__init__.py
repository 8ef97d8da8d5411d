"""PV and load forecasts."""
