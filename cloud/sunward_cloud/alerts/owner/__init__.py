"""Owners are told when the power is off or back, of the schedule, and of a battery that runs out.

`service.OwnerMessages` reads and stores. The other modules have no store and no clock.
"""
