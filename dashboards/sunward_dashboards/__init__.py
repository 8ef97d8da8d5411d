"""Grafana's dashboards as code, their provisioning, and their upload."""
