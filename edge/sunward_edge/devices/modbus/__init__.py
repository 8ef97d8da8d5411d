"""This package speaks Modbus: it has the requests, framings, profiles and a generic driver."""
