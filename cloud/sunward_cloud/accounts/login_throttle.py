"""The throttle slows down the guessing of passwords, across all the cloud's processes."""

from sunward_cloud.store.database import Database
from sunward_cloud.store.passwords import digest_of
from sunward_cloud.store.tables import guesses

FORGOTTEN_S = 86_400
_LONGEST_WAIT_S = 900
# Free tries for a name from one address, an address, and a name. The last is the most lenient,
# since anyone can use it up to keep the rightful user waiting.
_FREE = (5, 30, 100)


class TooSoonError(Exception):
    def __init__(self, wait_s: int) -> None:
        self.wait_s = wait_s


class LoginThrottle:
    def __init__(self, database: Database) -> None:
        self._database = database

    def count(self, name: str, address: str, now_s: int) -> None:
        """Call this before the password is checked, so that tries sent together all count."""
        with self._database.transaction() as db:
            for key, free in zip(_keys(name, address), _FREE, strict=True):
                # A write that changes nothing, for its lock.
                insert = self._database.insert(guesses).values(key=key, count=0, last_s=now_s)
                locked = insert.on_conflict_do_update(index_elements=["key"], set_={"key": key})
                count, last_s = db.execute(
                    locked.returning(guesses.c.count, guesses.c.last_s)
                ).one()
                count *= now_s - last_s < FORGOTTEN_S
                wait_s = min(2 ** min(count - free + 1, 20), _LONGEST_WAIT_S) * (count >= free)
                if wait_s and (left_s := min(last_s + wait_s - now_s, wait_s)) > 0:
                    raise TooSoonError(left_s)
                counted = guesses.update().values(count=count + 1, last_s=now_s)
                db.execute(counted.where(guesses.c.key == key))

    def forgive(self, name: str, address: str) -> None:
        """A right password clears its own tries, but not the address's at other names."""
        own, *shared = _keys(name, address)
        with self._database.transaction() as db:
            db.execute(guesses.delete().where(guesses.c.key == own))
            for key in shared:
                fewer = guesses.update().values(count=guesses.c.count - 1)
                db.execute(fewer.where(guesses.c.key == key))


def _keys(name: str, address: str) -> list[str]:
    return [
        digest_of(f"{at}\n{who}")
        for at, who in ((address, name.lower()), (address, "\n"), ("", name.lower()))
    ]
