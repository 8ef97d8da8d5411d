"""From weather to a plane's light and a plant's power, by pvlib's models. The agent never loads it.

sky = Sky(weather)
kw_per_kwp = System().power(sky.on(Plane(35, 180)), weather)
"""

from sunward_core.pv.sky import PlaneIrradiance, Sky
from sunward_core.pv.system import Stage, System

__all__ = ["PlaneIrradiance", "Sky", "Stage", "System"]
