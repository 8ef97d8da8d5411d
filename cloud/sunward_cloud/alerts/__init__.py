"""Alerts: one for each cause, worked by the crew and delivered through Apprise.

`service.Alerts` is the way in.
"""
