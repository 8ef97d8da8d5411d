"""These are the registry's present tables. A change needs a migration; a test compares them."""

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

# A site's next checkup, and the figures of its last that the fleet's page sorts by.
checkups = sa.Table(
    "checkups",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("due_s", sa.BigInteger, nullable=False),
    sa.Column("reach_s", sa.BigInteger),  # a row older than this comes late
    sa.Column("late_s", sa.BigInteger),  # the oldest row that did
    sa.Column("redo_s", sa.BigInteger),  # where the work in hand, or the next, begins
    sa.Column("claim", sa.String(32)),
    sa.Column("free_s", sa.BigInteger, nullable=False),  # when a claim or a back-off ends
    sa.Column("failures", sa.Integer, nullable=False),  # in a row
    sa.Column("gist", sa.Text),  # a FleetSummary as JSON
    sa.Index("checkups_due", "due_s"),
)

# MessagePack of the structs in checkups/records.py. Those that are of no one day have time 0.
checkup_records = sa.Table(
    "checkup_records",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("kind", sa.String(16), primary_key=True),
    sa.Column("time_s", sa.BigInteger, primary_key=True),
    sa.Column("body", sa.LargeBinary, nullable=False),
)

washes = sa.Table(
    "washes",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("cost", sa.Double),
    sa.Column("note", sa.Text, nullable=False),
)

alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), nullable=False),
    # Alert.dedup_key: the cause's key, while its return would be this same alert; then null.
    sa.Column("holds", sa.Text),
    sa.Column("cause", sa.Text, nullable=False),  # a Cause as JSON, as last seen
    sa.Column("gravity", sa.Integer, nullable=False),  # Alert.severity_rank
    sa.Column("worst_loss_pct", sa.Double, nullable=False),
    sa.Column("state", sa.String(16), nullable=False),
    sa.Column("opened_s", sa.BigInteger, nullable=False),
    sa.Column("gone_s", sa.BigInteger),
    sa.Column("returns", sa.Integer, nullable=False),
    sa.Column("snoozed_until_s", sa.BigInteger),
    sa.Column("resolved_s", sa.BigInteger),
    sa.Column("verdict", sa.String(16)),
    sa.Column("verdict_s", sa.BigInteger),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("condition", sa.String(16)),
    sa.UniqueConstraint("site", "holds", name="one_alert_a_cause"),
    sa.Index("alerts_by_state", "state", "site"),
    sa.Index("alerts_by_verdict", "verdict_s"),
)

# When each site is next scanned. Its row is also the lock on the site's alerts.
scan_schedule = sa.Table(
    "alert_looks",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("due_s", sa.BigInteger, nullable=False),
    sa.Column("event_s", sa.BigInteger, nullable=False),  # a later event makes it due at once
    sa.Column("cut_end_s", sa.BigInteger),  # of the last announced outage; plans drop past ones
)

# What a recipient knows of an alert, and what it has yet to be told.
notices = sa.Table(
    "alert_notices",
    metadata,
    sa.Column("alert", sa.Integer, sa.ForeignKey("alerts.id"), primary_key=True),
    sa.Column("recipient", sa.String(80), primary_key=True),
    sa.Column("news", sa.String(16), nullable=False),
    sa.Column("turn", sa.Integer, nullable=False),  # counts changes, as one may come mid-send
    sa.Column("due_s", sa.BigInteger),  # null when there is nothing to send
    sa.Column("knows", sa.Boolean, nullable=False),  # was told of it, and not yet of its end
    sa.Index("alert_notices_due", "recipient", "due_s"),
)

# How the sending to each recipient stands.
delivery_states = sa.Table(
    "alert_recipients",
    metadata,
    sa.Column("name", sa.String(80), primary_key=True),
    sa.Column("claim", sa.String(32)),  # of the process that is sending
    sa.Column("free_s", sa.BigInteger, nullable=False),  # when a claim or a back-off ends
    sa.Column("sent_s", sa.BigInteger),
    sa.Column("failures", sa.Integer, nullable=False),  # in a row
)

# What the messages for a site's owner depend on, besides the site's last data.
owner_states = sa.Table(
    "owner_memory",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("body", sa.Text, nullable=False),  # an OwnerState as JSON
)

# The latest message for an owner on each subject, and which one the recipient last got.
bulletins = sa.Table(
    "owner_bulletins",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("recipient", sa.String(80), primary_key=True),
    sa.Column("subject", sa.String(40), primary_key=True),
    sa.Column("edition", sa.String(40), nullable=False),
    sa.Column("body", sa.Text, nullable=False),  # a Bulletin as JSON
    sa.Column("made_s", sa.BigInteger, nullable=False),  # when it was last found to be true
    sa.Column("due_s", sa.BigInteger),  # null when there is nothing to send
    sa.Column("told", sa.String(40)),  # the edition that was last sent
    sa.Index("owner_bulletins_due", "due_s"),
)

# The devices and fields that each site has sent, which are limited.
site_names = sa.Table(
    "site_names",
    metadata,
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Column("kind", sa.String(8), primary_key=True),
    sa.Column("name", sa.String(64), primary_key=True),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.String(128), primary_key=True),
    sa.Column("role", sa.String(16), nullable=False),
    sa.Column("password_hash", sa.Text, nullable=False),
)

user_sites = sa.Table(
    "user_sites",
    metadata,
    sa.Column("user", sa.String(128), sa.ForeignKey("users.name"), primary_key=True),
    sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
    sa.Index("user_sites_by_site", "site"),
)

# Where each user's messages go. The settings file may name more recipients.
user_recipients = sa.Table(
    "user_recipients",
    metadata,
    sa.Column("id", sa.String(16), primary_key=True),
    sa.Column("user", sa.String(128), sa.ForeignKey("users.name"), nullable=False),
    sa.Column("url", sa.Text, nullable=False),  # a secret, which sending needs whole
    sa.Column("options", sa.Text, nullable=False),  # RecipientOptions as JSON
    sa.Column("made_s", sa.BigInteger, nullable=False),
    sa.Index("user_recipients_by_user", "user"),
)

# Logins, which expire, and API tokens, which have a label.
tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("digest", sa.String(64), primary_key=True),
    sa.Column("user", sa.String(128), sa.ForeignKey("users.name"), nullable=False),
    sa.Column("label", sa.Text),
    sa.Column("made_s", sa.BigInteger, nullable=False),
    sa.Column("expires_s", sa.BigInteger),
    sa.Index("tokens_by_user", "user"),
)

guesses = sa.Table(
    "guesses",
    metadata,
    sa.Column("key", sa.String(64), primary_key=True),  # a digest: a name may be a password
    sa.Column("count", sa.Integer, nullable=False),
    sa.Column("last_s", sa.BigInteger, nullable=False),
)
