"""Delivery routes messages, keeps quiet hours, paces and retries, and sends through Apprise."""
