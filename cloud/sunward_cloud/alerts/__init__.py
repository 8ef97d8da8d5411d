"""Each cause gets one alert, which the crew works on and Apprise delivers.

`service.Alerts` is the way in, and `lifecycle.py` explains the life of an alert.
"""
