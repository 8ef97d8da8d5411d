"""Which language a request is answered in, for the cloud and the panel alike."""

import re
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import parse_qs

from sunward_core.i18n import ENGLISH, language, languages
from sunward_core.i18n.catalog import catalog
from sunward_core.i18n.wording import currency_sign

_COOKIE = "sunward_language"
_YEAR_S = 365 * 86_400
_COUNTS = 200  # no language's plural forms tell a larger count from one of the last hundred


def asked_language(query: str) -> str | None:
    """`?lang=` is the pages' switch, and it serves the API too."""
    code = parse_qs(query).get("lang", [""])[-1]
    return code if code in languages() else None


def language_for(path: str, query: str, headers: Mapping[str, str]) -> str:
    """The API stays English unless it is told, so that no script depends on its system's language.

    The names of `headers` are in lower case.
    """
    if path.startswith("/api/"):
        wishes = [headers.get("sunward-language", "")]
    else:
        wishes = re.findall(rf"(?:^|;\s*){_COOKIE}=([\w-]+)", headers.get("cookie", ""))
        wishes += _accepted(headers.get("accept-language", ""))
    return asked_language(query) or next((each for each in wishes if each in languages()), ENGLISH)


def language_cookie(code: str, root: str = "") -> str:
    return f"{_COOKIE}={code}; Path={root or '/'}; Max-Age={_YEAR_S}; SameSite=Lax; HttpOnly"


def script_messages() -> dict[str, object]:
    """What `i18n.js` needs of the present language."""
    own = catalog(language())
    return {
        "forms": {code: own.forms[code] for code in sorted(own.in_scripts)},
        "formFor": "".join(str(own.form_for(count)) for count in range(_COUNTS)),
        "currencies": {"UAH": currency_sign("UAH")},
    }


def _accepted(header: str) -> list[str]:
    weights: dict[str, float] = {}
    for item in header.split(",")[:32]:
        tag, _, weight = item.partition(";")
        code = tag.strip().lower().partition("-")[0]
        with suppress(ValueError):
            weights[code] = max(weights.get(code, 0.0), float(weight.partition("=")[2] or 1))
    return sorted((code for code in weights if weights[code] > 0), key=lambda code: -weights[code])
