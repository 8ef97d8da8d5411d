"""This package defines the settings, and reads them with errors that say what to fix."""

from sunward_core.settings.reader import load_settings, parse_settings
from sunward_core.settings.site import SiteSettings, load_site

__all__ = ["SiteSettings", "load_settings", "load_site", "parse_settings"]
