"""Grafana reads only InfluxDB, so what its panels need of the registry is copied there."""

from sunward_cloud.mirror.service import Mirror

__all__ = ["Mirror"]
