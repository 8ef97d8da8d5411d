"""Secrets are kept only as hashes, each with its cost, so the cost can be raised."""

import base64
import hashlib
import hmac
import secrets
import threading

_SCRYPT_COST = 2**15
_BROKER_ROUNDS = 101  # Mosquitto's own
_hashing = threading.Semaphore(2)  # each scrypt takes a core and 32 MB


def new_password() -> str:
    return secrets.token_hex(16)


def hash_password(password: str) -> str:
    """Hash a password that a person may have chosen."""
    salt = secrets.token_bytes(16)
    return f"scrypt${_SCRYPT_COST}${salt.hex()}${_scrypt(password, salt, _SCRYPT_COST)}"


def hash_for_broker(password: str) -> str:
    """Hash as Mosquitto's password file does. That is quick, so it suits only random passwords."""
    return _pbkdf2(password, secrets.token_bytes(12), _BROKER_ROUNDS)


def matches(password: str, hashed: str) -> bool:
    if hashed.startswith("$7$"):
        rounds, salt, _ = hashed.split("$")[2:]
        return hmac.compare_digest(_pbkdf2(password, base64.b64decode(salt), int(rounds)), hashed)
    _, cost, salt, digest = hashed.split("$")
    return hmac.compare_digest(_scrypt(password, bytes.fromhex(salt), int(cost)), digest)


def digest_of(token: str) -> str:
    return hashlib.sha256(_bytes(token)).hexdigest()


def _scrypt(password: str, salt: bytes, cost: int) -> str:
    with _hashing:
        cost_bytes = 2048 * cost
        return hashlib.scrypt(
            _bytes(password), salt=salt, n=cost, r=8, p=3, maxmem=cost_bytes
        ).hex()


def _pbkdf2(password: str, salt: bytes, rounds: int) -> str:
    digest = hashlib.pbkdf2_hmac("sha512", _bytes(password), salt, rounds)
    return f"$7${rounds}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"


def _bytes(secret: str) -> bytes:
    return secret.encode(errors="surrogatepass")
