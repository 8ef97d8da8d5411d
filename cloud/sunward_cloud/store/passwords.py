"""Passwords are kept as salted scrypt hashes, each with its cost, so the cost can be raised."""

import hashlib
import hmac
import secrets

_COST = 2**14


def new_password() -> str:
    return secrets.token_hex(16)


def hash_password(password: str) -> str:
    salt = secrets.token_bytes(16)
    return f"scrypt${_COST}${salt.hex()}${_digest(password, salt, _COST)}"


def matches(password: str, hashed: str) -> bool:
    _, cost, salt, digest = hashed.split("$")
    return hmac.compare_digest(_digest(password, bytes.fromhex(salt), int(cost)), digest)


def _digest(password: str, salt: bytes, cost: int) -> str:
    return hashlib.scrypt(password.encode(), salt=salt, n=cost, r=8, p=1, dklen=32).hex()
