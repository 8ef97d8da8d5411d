"""Replaying a measured home under each policy."""
