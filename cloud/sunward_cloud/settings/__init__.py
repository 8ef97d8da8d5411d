"""This reads the cloud's settings file. With no file, all is embedded and bound to loopback."""

import os
import re
from pathlib import Path
from typing import Literal, Self, TypeVar

from pydantic import Field, SecretStr, field_validator, model_validator

from sunward_cloud.settings.alerts import AlertSettings
from sunward_cloud.settings.checkups import CheckupSettings
from sunward_cloud.settings.design import DesignSettings
from sunward_core.settings.reader import load_settings
from sunward_core.settings.section import Section, path_from
from sunward_core.wire import MAX_DEVICES, MAX_FIELDS, MAX_MESSAGE_BYTES

LOOPBACK = "127.0.0.1"

S = TypeVar("S", bound=Section)


class Http(Section):
    host: str = Field(default=LOOPBACK, min_length=1)
    """The address that the pages and the API listen on."""
    port: int = Field(default=8000, ge=0, le=65535)
    """0 picks a free port."""
    tls: bool = Field(default=False, strict=True)
    """True serves HTTPS, with the certificate in [tls]."""
    proxies: tuple[str, ...] = (LOOPBACK,)
    """The addresses whose X-Forwarded-For and X-Forwarded-Proto are believed."""


class Broker(Section):
    embedded: bool = Field(default=True, strict=True)
    """True runs a broker in this process; false connects to one that runs elsewhere."""
    host: str = Field(default=LOOPBACK, min_length=1)
    """The address that the embedded broker listens on, or that of the outside one."""
    port: int = Field(default=1883, ge=0, le=65535)
    """0 picks a free port for the embedded broker."""
    username: str = Field(default="cloud", min_length=1)
    """The cloud's account on an outside broker."""
    password: SecretStr | None = None
    """That account's password."""
    tls: bool = Field(default=False, strict=True)
    """True makes the embedded broker take only TLS, or reaches the outside one by it."""
    shared: bool = Field(default=False, strict=True)
    """True lets several ingest workers share the messages. The broker must know $share/."""
    password_file: Path | None = None
    """Mosquitto's password file, which is then kept up to date with the sites' and the cloud's."""
    agents_url: str | None = Field(default=None, pattern=r"^mqtts?://[A-Za-z0-9.-]+:[0-9]{1,5}$")
    """Where agents reach the broker, if not at host and port: "mqtts://sun.example.org:8883"."""

    @property
    def for_agents(self) -> tuple[str, int, bool]:
        """Give the host, the port, and whether it takes TLS."""
        if self.agents_url is None:
            return self.host, self.port, self.tls
        scheme, host, port = self.agents_url.split(":")
        return host.lstrip("/"), int(port), scheme == "mqtts"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.embedded and self.password is not None:
            raise ValueError(
                "password is for an outside broker. Add embedded = false, or remove it; "
                "sites get their passwords from `sunward cloud site add`"
            )
        if self.embedded and (self.shared or self.password_file):
            raise ValueError("shared and password_file are for Mosquitto. Add embedded = false")
        if not self.embedded and self.port == 0:
            raise ValueError("port cannot be 0 for an outside broker. Give its port, often 1883")
        return self


class Tls(Section):
    certificate: Path | None = None
    """The server's, in PEM. `sunward cloud secrets` makes all three files."""
    key: Path | None = None
    """Its private key."""
    authority: Path | None = None
    """Who signed it, unless that is a public authority. `site add` hands it to the agents."""


class Relational(Section):
    url: SecretStr | None = None
    """Such as "postgresql://sunward:${PASSWORD}@host/sunward". Left out, SQLite in data_dir."""
    keep_events_days: int = Field(default=730, ge=31, le=36500)
    """Older events are deleted, and so are alerts that ended then without a verdict."""

    @field_validator("url", mode="before")
    @classmethod
    def _postgres(cls, url: object) -> object:
        if not re.fullmatch(r"postgres(ql)?(\+psycopg)?://[^\s@]*@?[^\s@]+", str(url)):
            raise ValueError('write it as "postgresql://USER:PASSWORD@HOST/DATABASE"')
        return url


class SeriesSettings(Section):
    kind: Literal["sqlite", "influxdb"] = "sqlite"
    """Where rows are stored. SQLite keeps them under data_dir."""
    url: str = f"http://{LOOPBACK}:8086"
    """InfluxDB's address, such as "http://127.0.0.1:8086"."""
    database: str = Field(default="sunward", pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")
    """The database of InfluxDB 1.x, or the bucket of 2.x: Latin letters, digits, - and _."""
    token: SecretStr | None = None
    """For InfluxDB 2.x."""
    username: str | None = None
    """For InfluxDB 1.x, with password."""
    password: SecretStr | None = None
    """For InfluxDB 1.x, with username."""
    keep_samples_days: int = Field(default=90, ge=1, le=36500)
    """Older samples are deleted. Intervals are kept for good."""

    @field_validator("url")
    @classmethod
    def _plain_url(cls, url: str) -> str:
        # Not a pattern, whose error would print the URL and any password in it.
        if not re.fullmatch(r"https?://[^\s/@]+(/\S*)?", url):
            raise ValueError('write it as "http://127.0.0.1:8086", with no user name or password')
        return url

    @model_validator(mode="after")
    def _check(self) -> Self:
        influx_keys = self.model_fields_set - {"kind", "keep_samples_days"}
        if influx_keys and "kind" not in self.model_fields_set:
            raise ValueError(f'{min(influx_keys)} is for InfluxDB. Add kind = "influxdb"')
        if self.token is not None and self.password is not None:
            raise ValueError("give token for InfluxDB 2.x or password for 1.x, not both")
        if self.token is None and (self.username is None) != (self.password is None):
            raise ValueError("username and password go together. Add the missing one")
        return self


class Limits(Section):
    max_message_bytes: int = Field(default=MAX_MESSAGE_BYTES, ge=1024)
    """A larger MQTT message is set aside."""
    max_fields: int = Field(default=MAX_FIELDS, ge=1)
    """The most fields in a row."""
    max_devices: int = Field(default=MAX_DEVICES, ge=1)
    """The most devices of a site, besides the plant itself."""
    max_field_names: int = Field(default=1024, ge=1)
    """The most names of fields that a site may ever use, over all its devices."""
    site_kib_per_s: float = Field(default=256, gt=0)
    """What one site may send to one worker, over a minute. The rest waits in its outbox."""
    max_points: int = Field(default=100_000, ge=1)
    """The most points in an API reply."""
    max_ahead_s: int = Field(default=24 * 3600, ge=0, le=10**9)
    """A time further ahead of the cloud's clock is refused."""
    max_age_days: int = Field(default=7305, ge=1, le=36500)
    """An older time is refused: a computer that lost its clock reports 1970."""
    queue_messages: int = Field(default=256, ge=1)
    """How many messages may wait in memory; beyond that they wait in the broker."""
    set_aside_bytes: int = Field(default=16 * 1024 * 1024, ge=16 * 1024)
    """Disk space for refused messages; the oldest make room."""


class CloudSettings(Section):
    version: int = 1
    """Of the file's format."""
    data_dir: Path = Path("sunward-data/cloud")
    """Holds the registry, the SQLite series and the messages set aside."""
    http: Http = Field(default_factory=Http)
    broker: Broker = Field(default_factory=Broker)
    series: SeriesSettings = Field(default_factory=SeriesSettings)
    database: Relational = Field(default_factory=Relational)
    tls: Tls = Field(default_factory=Tls)
    checkups: CheckupSettings = Field(default_factory=CheckupSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    design: DesignSettings = Field(default_factory=DesignSettings)
    limits: Limits = Field(default_factory=Limits)

    @field_validator("data_dir")
    @classmethod
    def _nameable(cls, path: Path) -> Path:
        try:
            os.fsencode(path)
        except UnicodeEncodeError:
            raise ValueError("this locale cannot spell the name. Set LC_ALL=C.UTF-8") from None
        return path

    @property
    def registry_file(self) -> Path:
        return self.data_dir / "registry.db"

    @property
    def series_file(self) -> Path:
        return self.data_dir / "series.db"

    @model_validator(mode="after")
    def _has_a_certificate(self) -> Self:
        serves_tls = self.http.tls or (self.broker.tls and self.broker.embedded)
        if serves_tls and not (self.tls.certificate and self.tls.key):
            raise ValueError("tls: certificate or key is missing. Add both to [tls]")
        return self


def load_cloud(path: Path) -> CloudSettings:
    """Relative paths are taken from the file's folder, and ${NAME} from the environment."""
    settings = load_settings(path, CloudSettings, os.environ)

    def beside(section: S) -> S:
        files = {k: path_from(path.parent, v) for k, v in section if isinstance(v, Path)}
        return section.model_copy(update=files)

    moved = {"broker": beside(settings.broker), "tls": beside(settings.tls)}
    return beside(settings).model_copy(update=moved)
