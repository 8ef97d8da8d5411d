"""The cloud: takes in telemetry, stores it and shows it."""
