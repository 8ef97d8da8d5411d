"""This module finds the writes for a command and for the restore, each in a safe order."""

from collections.abc import Collection
from contextlib import suppress

from sunward_core.command import Command
from sunward_core.i18n import sentences, tr
from sunward_core.records import Mode
from sunward_edge.actuation.budget import KEEP_FULL
from sunward_edge.actuation.holdings import Holdings, differences, listed, listed_briefly
from sunward_edge.actuation.messages import NOT_FOLLOWED_BECAUSE, Look, Notice, RefusalError
from sunward_edge.devices.base import DeviceError, Layout, Settings


def target_for(
    command: Command, order: int, look: Look, layout: Layout, holdings: Holdings
) -> tuple[Settings, str]:
    """Return the settings for `command`, and a note if a person's limit has lowered any of them."""
    if command.mode not in layout.modes:
        raise _not_followed(
            tr('the inverter\'s profile has no mode "{mode}"', mode=command.mode.value)
        )
    try:
        wanted = look.settings_for(command, look.settings)
    except DeviceError as error:
        raise _not_followed(error.text) from None
    capped = {name: cap for name, cap in holdings.caps.items() if wanted.get(name, cap) > cap}
    target, owners = wanted | capped, look.settings | holdings.owner
    if locked := {
        name: owners[name]
        for name in differences(target, owners)
        # Only an override that is newer than the person's change may use their setting.
        if name in holdings.locked and order in (0, holdings.locked[name])
    }:
        raise RefusalError(
            "by_hand",
            tr(
                "The plan is not followed, because {settings} was set outside Sunward, and stays "
                'so. To let Sunward set it again, press "Resume the plan" on the panel, or run '
                "`sunward edge resume`.",
                settings=listed_briefly(locked),
            ),
        )
    note = tr(
        "The plan keeps within {settings}, which was set outside Sunward. To let Sunward raise "
        'it, press "Resume the plan" on the panel, or run `sunward edge resume`.',
        settings=listed_briefly(capped),
    )
    return target, note if capped else ""


def writes_there(target: Settings, present: Settings, layout: Layout) -> list[Settings]:
    """The charge limit goes first and alone, whatever the profile's order."""
    changes = differences(target, present)
    limit = _take(changes, layout.charge_limit)
    return [*filter(None, [limit]), *layout.batches(changes)]


def writes_back(
    present: Settings, layout: Layout, holdings: Holdings, failed: Collection[str]
) -> list[Settings]:
    """Return what may be restored now.

    `failed` names the settings that have failed in this round.
    """
    changes, name = holdings.to_restore(present), layout.charge_limit
    limit = _take(changes, name)
    batches = layout.batches(changes)
    is_unsure = holdings.may_still_arrive()
    if name in limit and limit[name] < present[name]:
        batches.insert(0, limit)
    elif limit and not (batches or is_unsure):
        batches = [limit]
    # A mix of the owner's settings and Sunward's may charge from the grid, though neither does.
    if (failed or is_unsure) and not _is_limited(present, layout, holdings):
        return []
    return [batch for batch in batches if batch.keys().isdisjoint(failed)]


def count_writes(
    target: Settings, look: Look, layout: Layout, holdings: Holdings
) -> tuple[int, int]:
    """Count the writes that lead to `target`, and those that a restore would then take."""
    there = writes_there(target, look.settings, layout)
    back = writes_there(look.settings | holdings.owner, look.settings | target, layout)
    return len(there), len(back)


def keep_full_target(look: Look, layout: Layout, holdings: Holdings) -> Settings:
    """Return what Keep full would set, starting from the owner's settings.

    It is empty if it cannot.
    """
    for command in (KEEP_FULL, Command(Mode.BYPASS)):
        if command.mode in layout.modes:
            with suppress(DeviceError):
                return look.settings_for(command, look.settings | holdings.owner)
    return {}


def takeover_notice(look: Look, layout: Layout) -> Notice:
    """Tell the owner's settings, so that they can be set by hand if every copy is lost."""
    text = tr(
        "Sunward takes control. The inverter's own settings are: {settings}.",
        settings=listed(look.settings),
    )
    for mode in layout.modes:
        with suppress(DeviceError):
            if not differences(look.settings_for(Command(mode), look.settings), look.settings):
                warning = tr(
                    'They are equal to Sunward\'s mode "{mode}". If an earlier run left them, '
                    "stop the agent and set your own on the inverter.",
                    mode=mode,
                )
                return Notice("takeover", sentences([text, warning]))
    return Notice("takeover", text, "info")


def _is_limited(present: Settings, layout: Layout, holdings: Holdings) -> bool:
    if layout.charge_limit not in present:
        return layout.charge_limit is None
    return holdings.site_limit is not None and present[layout.charge_limit] <= holdings.site_limit


def _take(changes: Settings, name: str | None) -> Settings:
    return {name: changes.pop(name)} if name in changes else {}


def _not_followed(reason: str) -> RefusalError:
    return RefusalError("plan_refused", tr(NOT_FOLLOWED_BECAUSE, reason=reason))
