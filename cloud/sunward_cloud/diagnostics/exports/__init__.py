"""Files that portals and loggers export are read as one plant, and diagnosed.

plant = read_plant([read_table(path, options) for path in paths])
report = diagnose(plant)
"""

from sunward_cloud.diagnostics.exports.diagnosis import diagnose
from sunward_cloud.diagnostics.exports.plant import Plant, read_plant
from sunward_cloud.diagnostics.exports.views import View

__all__ = ["Plant", "View", "diagnose", "read_plant"]
