"""The registry's tables as they are now. A change here needs a migration; a test compares them."""

import sqlalchemy as sa

metadata = sa.MetaData()

sites = sa.Table(
    "sites",
    metadata,
    sa.Column("id", sa.String(64), primary_key=True),
    sa.Column("password_hash", sa.Text),
    sa.Column("info", sa.Text),  # a SiteInfo as JSON
    sa.Column("online", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("last_seen_s", sa.BigInteger),
)

plans = sa.Table(
    "plans",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("made_s", sa.BigInteger, nullable=False),
    sa.Column("body", sa.Text, nullable=False),  # a Plan as JSON
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("time_s", sa.BigInteger, primary_key=True),
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("body", sa.Text, nullable=False),  # an Event as JSON
)
