"""Everything that a person reads in a browser or a message is worded here, in their language.

    tr("The grid has been down since {start:time}.", start=moment)
    tr_count("{count} string is weak.", "{count} strings are weak.", 3)

Each gives a `Text` in the present language, which is English unless `speaking` says otherwise. So
logs and the command line stay English. A `Text` also carries its `Message`: the English template as
its code, and the parameters. A record stores that beside the English, and `shown` words it again
for whoever reads the record. `wording.py` lists the formats of parameters.
"""

from sunward_core.i18n.catalog import ENGLISH, language, languages, speaking
from sunward_core.i18n.text import (
    Message,
    Text,
    all_shown,
    for_storing,
    keep_messages,
    mark,
    sentences,
    shown,
    tr,
    tr_count,
    tr_in,
)

__all__ = [
    "ENGLISH",
    "Message",
    "Text",
    "all_shown",
    "for_storing",
    "keep_messages",
    "language",
    "languages",
    "mark",
    "sentences",
    "shown",
    "speaking",
    "tr",
    "tr_count",
    "tr_in",
]
