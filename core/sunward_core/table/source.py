"""A file's bytes, unpacked, and never more of them than the limit."""

import copy
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.cells import quoted
from sunward_core.table.options import TableOptions

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".gz", ".dat")
_MOST_LAYERS = 3


def unpacked(source: Path | bytes, options: TableOptions, prefer: str = "") -> bytes:
    """Unpack to text, or to a workbook within the limit. The content decides, not the name.

    Of several files in a zip, one that ends with `prefer` is taken.
    """
    data = _read(source, options)
    try:
        for _ in range(_MOST_LAYERS):
            if data.startswith(_GZIP):
                data = _all(gzip.GzipFile(fileobj=io.BytesIO(data)), options)
            elif data.startswith(ZIP):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if "[Content_Types].xml" in archive.namelist():
                    _check_workbook(archive, options)
                    return data
                data = _all(_open(archive, _member(archive, options, prefer), options), options)
            else:
                return data
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        raise InputError(
            tr("the archive is damaged or cut short. Save or fetch it again.")
        ) from None
    raise InputError(tr("it holds archives within archives. Unpack it and give the table itself."))


def _read(source: Path | bytes, options: TableOptions) -> bytes:
    if isinstance(source, bytes):
        _check_size(len(source), options)
        return source
    try:
        _check_size(source.stat().st_size, options)
        with source.open("rb") as file:
            return _all(file, options)
    except OSError as error:
        raise InputError(
            tr("{reason}. Give the path of a CSV or XLSX file.", reason=error.strerror)
        ) from None


def _check_size(size: int, options: TableOptions) -> None:
    if size > options.max_bytes:
        raise InputError(
            tr(
                "it is over the limit of {mb:g} MB unpacked. Give a shorter period or fewer "
                "columns, or raise {option}.",
                mb=options.max_mb,
                option="--max-mb",
            )
        )


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(lambda: file.read(1 << 20), b"")


def _all(file: IO[bytes] | gzip.GzipFile, options: TableOptions) -> bytes:
    whole = io.BytesIO()
    for chunk in _chunks(file):
        _check_size(whole.tell() + len(chunk), options)
        whole.write(chunk)
    return whole.getvalue()


def _open(archive: zipfile.ZipFile, member: zipfile.ZipInfo, options: TableOptions) -> IO[bytes]:
    _check_size(member.file_size, options)
    # Python cannot unpack the other methods a piece at a time.
    if member.flag_bits & 1 or member.compress_type > zipfile.ZIP_DEFLATED:
        raise InputError(tr("the zip has a password or an unusual compression. Unpack it first."))
    # The stated size may be false, so the caller counts what really comes out.
    unbounded = copy.copy(member)
    unbounded.file_size = 1 << 62
    return archive.open(unbounded)


def _check_workbook(archive: zipfile.ZipFile, options: TableOptions) -> None:
    _check_size(sum(part.file_size for part in archive.infolist()), options)
    size = 0
    for part in archive.infolist():
        for chunk in _chunks(_open(archive, part, options)):
            size += len(chunk)
            _check_size(size, options)
            if b"<!ENTITY" in chunk:  # these unpack a second time, in the XML parser
                raise InputError(tr("the workbook defines XML entities. Save it again, or as CSV."))


def _member(archive: zipfile.ZipFile, options: TableOptions, prefer: str) -> zipfile.ZipInfo:
    files = {
        member.filename: member
        for member in archive.infolist()
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    }
    if "mimetype" in files:
        raise InputError(tr("this is an OpenDocument file. Save it as XLSX or CSV."))
    names = (
        [name for name in files if options.sheet in (name, PurePosixPath(name).name)]
        or [name for name in files if prefer and name.lower().endswith(prefer)]
        or [name for name in files if name.lower().endswith(_TABLE_SUFFIXES)]
        or list(files)
    )
    if not names:
        raise InputError(tr("the zip holds no file. Give one with a table in it."))
    if len(names) > 1:
        listed = ", ".join(map(quoted, names[:10]))
        raise InputError(
            tr(
                "the zip holds {files}. Choose one table with {option} NAME.",
                files=listed,
                option="--sheet",
            )
        )
    return files[names[0]]
