"""Apprise turns a channel's URL into the service that sends its messages."""

import logging

import apprise

# Apprise's log quotes parts of URLs. Its reasons are passed on with those taken out.
logging.getLogger("apprise").propagate = False
logging.getLogger("apprise").addHandler(logging.NullHandler())


def load_service(url: str) -> apprise.NotifyBase | None:
    try:
        return apprise.Apprise.instantiate(url, asset=apprise.AppriseAsset(app_id="Sunward"))
    except Exception:  # noqa: BLE001 - a service's parser may raise anything, and quote the URL
        return None


def targets_of(service: apprise.NotifyBase | None) -> list[object]:
    targets = getattr(service, "targets", None)
    return targets if isinstance(targets, list) else []
