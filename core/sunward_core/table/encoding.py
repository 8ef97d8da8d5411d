"""Which encoding a text file is in."""

import codecs
import io
import re

from sunward_core.errors import InputError
from sunward_core.i18n import tr
from sunward_core.table.cells import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SAMPLE = 1 << 16
# A Cyrillic word is all high bytes; in a Latin word they stand among ASCII letters.
_CYRILLIC = re.compile(rb"(?<![A-Za-z])[\xc0-\xff\xb2\xb3\xaf\xbf\xaa\xba]{2,}+(?![A-Za-z])")
_LATIN = re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]")
# Letters of Polish and Czech that Windows-1252 would show as signs, or that are rare in it.
_CENTRAL = re.compile(
    rb"[a-z][\x9c\x9d\x9f\xb9\xbe\xbf]|[\x8c\x8d\x8f\xa3\xaf\xb3\xec][a-z]|[PpTt]\xf8[\xede]"
)


def choose_encoding(data: bytes, given: str | None) -> str:
    """A wrong code page spoils only names, never numbers, and the user is then shown the names."""
    if given:
        return _known(given)
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE].rstrip(b"\0")  # a logger that loses power leaves zeros at the end
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            tr("this is an old or password-protected Excel file. Save it as XLSX or CSV.")
        )
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 and min(even, odd) < len(sample) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in sample[:1024] or data.startswith(b"%PDF"):
        raise InputError(tr("this is not a table. Give a CSV, TSV or XLSX file."))
    if _is_utf8(data):
        return "utf-8"
    if len(_CYRILLIC.findall(sample)) > len(_LATIN.findall(sample)):
        return "cp1251"
    return "cp1250" if _CENTRAL.search(sample) else "cp1252"


def _known(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(b"a\0\0\0"), name, errors="replace")
    except (LookupError, ValueError):
        raise InputError(
            tr(
                "{option}: {name} is unknown. Use a name such as utf-8 or cp1251.",
                name=quoted(name),
                option="--encoding",
            )
        ) from None
    return name


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _SAMPLE):
            decoder.decode(data[start : start + _SAMPLE])
    except UnicodeDecodeError:
        return False
    return True
