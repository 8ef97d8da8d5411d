"""Getting a feed's bytes from a file."""

from pathlib import Path

from sunward_core.download import MAX_BYTES
from sunward_core.i18n import tr
from sunward_edge.feeds.source import FeedError


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            body = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FeedError(
            tr("{error}. Check the path in the site file", error=error.strerror)
        ) from None
    except UnicodeEncodeError:
        raise FeedError(tr("this locale cannot spell the path. Set LC_ALL=C.UTF-8")) from None
    if len(body) > MAX_BYTES:
        raise FeedError(
            tr("it is over {size_mib} MiB. Leave out the old rows", size_mib=MAX_BYTES >> 20)
        )
    return body


def file_stamp(path: Path) -> str:
    """Differs once the file has been written, replaced, removed or made readable."""
    try:
        stat = path.stat()
    except (OSError, ValueError):
        return "absent"
    return f"{stat.st_ino} {stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
