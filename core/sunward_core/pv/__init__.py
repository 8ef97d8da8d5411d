"""pvlib's models turn weather into irradiance and a plant's power. The agent never loads them.

sky = Sky(weather)
kw_per_kwp = System().power(sky.on(Plane(35, 180)), weather)
"""

from sunward_core.pv.sky import PlaneIrradiance, Sky
from sunward_core.pv.system import Stage, System

__all__ = ["PlaneIrradiance", "Sky", "Stage", "System"]
