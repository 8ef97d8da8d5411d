"""msgspec prints a block's rows in one call, which is faster than float by float in Python."""

from collections.abc import Sequence

import msgspec

from sunward_core.wire import Block

_encode = msgspec.json.Encoder(enc_hook=float).encode  # the hook takes numpy's numbers


def print_rows(block: Block, cells: Sequence[bytes]) -> list[bytes]:
    """Put each reading into its field's cell (such as b",pv_w=%b"), and join each row's.

    Missing readings are left out; so are non-finite ones, which msgspec prints as null.
    """
    if not block.values or not cells:
        return [b""] * len(block.values)
    whole = b"".join(cells)
    return [
        _with_gaps(row, cells) if b"n" in row else whole % tuple(row.split(b","))
        for row in _encode(block.values)[2:-2].split(b"],[")
    ]


def _with_gaps(row: bytes, cells: Sequence[bytes]) -> bytes:
    pairs = zip(cells, row.split(b","), strict=True)
    return b"".join([cell % number for cell, number in pairs if number != b"null"])
