"""Users add and remove their own recipients of alerts here, within what they may choose.

A URL tells the cloud whom to call, so only an admin may give any URL that Apprise knows. Others get
the services whose host is fixed, and no options: some options name a file or an address to load.
"""

import re
import secrets

from sunward_cloud.accounts.users import User
from sunward_cloud.settings.apprise_urls import load_service, targets_of
from sunward_cloud.store.database import Database
from sunward_cloud.store.recipients import (
    RecipientOptions,
    StoredRecipient,
    delete_recipients,
    insert_recipient,
    recipients_of_user,
)
from sunward_core.errors import InputError
from sunward_core.i18n import languages, tr

MOST_LABEL, MOST_URL = 60, 2000
FIXED_HOST_FORMS = (
    "tgram://BOT_TOKEN/CHAT_ID",
    "viber://BOT_TOKEN/RECEIVER_ID",
    "discord://WEBHOOK_ID/WEBHOOK_TOKEN",
)
_FIXED_HOST_URL = re.compile(
    r"(tgram://\d+:[\w-]+/(-?\d+|@\w+)(:\d+)?"
    r"|viber://[\w-]+/([\w=+-]|%2[BF]|%3D)+"
    r"|discord://\d+/[\w-]+)/?",
    re.ASCII,
)
_MOST_RECIPIENTS = 10  # of one user
_CLOCK_TIME = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]")


class Recipients:
    """No refusal quotes the URL, which is a secret."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def of(self, user: User | None) -> list[StoredRecipient]:
        """List a user's recipients, or everyone's if `user` is None."""
        with self._database.transaction() as db:
            return recipients_of_user(db, user.name if user else None)

    def find(self, user: User | None, id: str) -> StoredRecipient | None:
        return next((one for one in self.of(user) if one.id == id), None)

    def add(
        self, user: User, url: str, options: RecipientOptions, now_s: int, *, by_admin: bool
    ) -> StoredRecipient:
        url, id = url.strip(), secrets.token_hex(6)
        _check_url(url, by_admin)
        _check_options(options)
        with self._database.transaction() as db:
            own = recipients_of_user(db, user.name)
            if any(one.url == url for one in own):
                raise InputError(tr("This user has a recipient with that address already."))
            if len(own) >= _MOST_RECIPIENTS:
                raise InputError(
                    tr(
                        "A user may have at most {most} recipients. Remove one first.",
                        most=_MOST_RECIPIENTS,
                    )
                )
            insert_recipient(db, id, user.name, url, options, now_s)
            return next(one for one in recipients_of_user(db, user.name) if one.id == id)

    def remove(self, recipient: StoredRecipient) -> None:
        with self._database.transaction() as db:
            delete_recipients(db, [recipient])


def _check_url(url: str, by_admin: bool) -> None:
    if not by_admin and not _FIXED_HOST_URL.fullmatch(url):
        raise InputError(
            tr(
                "Write the address as {forms:either}, with nothing after it. "
                "Only an admin can add email, a webhook or any other service.",
                forms=FIXED_HOST_FORMS,
            )
        )
    is_plain = len(url) <= MOST_URL and url.isprintable() and re.match(r"[A-Za-z0-9]+://", url)
    if not is_plain or (service := load_service(url)) is None:
        raise InputError(
            tr(
                "Apprise cannot use that address. Write one such as {form}.",
                form=FIXED_HOST_FORMS[0],
            )
        )
    if len(targets_of(service)) > 1:  # one that failed would repeat the others' messages
        raise InputError(tr("That address names several receivers. Add each one by itself."))


def _check_options(options: RecipientOptions) -> None:
    label, quiet = options.label, (options.quiet_from, options.quiet_to)
    if not label.strip() or len(label) > MOST_LABEL or not label.isprintable():
        raise InputError(
            tr("Give the recipient a name of up to {most} characters.", most=MOST_LABEL)
        )
    if options.language not in languages():
        raise InputError(tr("Choose one of these languages: {codes:commas}.", codes=[*languages()]))
    are_times = all(_CLOCK_TIME.fullmatch(time or "") for time in quiet)
    if quiet != (None, None) and (not are_times or quiet[0] == quiet[1]):
        raise InputError(tr("Quiet hours need two different times, such as 22:00 and 07:00."))
