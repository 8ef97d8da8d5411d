"""Telling the crew: routing, quiet hours, pacing and retries, over Apprise."""
