"""Messages for owners: the power is off or back, the schedule, and a battery that will not last.

`service.OwnerMessages` reads and stores. The other modules have no store and no clock.
"""
