"""This writes the sites' credentials out for Mosquitto, whose ACL ties each to its own topics."""

from sunward_cloud.settings import Broker
from sunward_cloud.store import passwords
from sunward_cloud.store.registry import Registry
from sunward_core.errors import InputError
from sunward_core.files import write_atomically


def write_password_file(registry: Registry, broker: Broker) -> None:
    """Does nothing unless `broker.password_file` is set. A site whose line goes is cut off."""
    if (path := broker.password_file) is None:
        return
    import fcntl  # only where Mosquitto is fed, so that the rest runs on Windows

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Held from the reading on, or a slower writer could put back a revoked password.
        with path.with_name(f"{path.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            old = path.read_text() if path.exists() else ""
            hashes = registry.password_hashes()
            if broker.password:
                hashes[broker.username] = _own_hash(
                    broker.username, broker.password.get_secret_value(), old
                )
            if (text := "".join(f"{user}:{hashes[user]}\n" for user in sorted(hashes))) != old:
                write_atomically(path, text.encode())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check broker.password_file.") from None


def _own_hash(user: str, password: str, old: str) -> str:
    """The last one if it still holds, so that an unchanged file causes no reload."""
    kept = (line.partition(":")[2] for line in old.splitlines() if line.startswith(f"{user}:$7$"))
    return next(
        (h for h in kept if passwords.matches(password, h)), passwords.hash_for_broker(password)
    )
