"""Alerts, the watch on each site, and deliveries."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "alerts",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), nullable=False),
        sa.Column("holds", sa.Text),
        sa.Column("cause", sa.Text, nullable=False),
        sa.Column("gravity", sa.Integer, nullable=False),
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
    )
    op.create_index("alerts_by_state", "alerts", ["state", "site"])
    op.create_index("alerts_by_verdict", "alerts", ["verdict_s"])
    op.create_table(
        "alert_looks",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("due_s", sa.BigInteger, nullable=False),
        sa.Column("event_s", sa.BigInteger, nullable=False),
        sa.Column("cut_end_s", sa.BigInteger),
    )
    op.create_table(
        "alert_notices",
        sa.Column("alert", sa.Integer, sa.ForeignKey("alerts.id"), primary_key=True),
        sa.Column("recipient", sa.String(80), primary_key=True),
        sa.Column("news", sa.String(16), nullable=False),
        sa.Column("turn", sa.Integer, nullable=False),
        sa.Column("due_s", sa.BigInteger),
        sa.Column("knows", sa.Boolean, nullable=False),
    )
    op.create_index("alert_notices_due", "alert_notices", ["recipient", "due_s"])
    op.create_table(
        "alert_recipients",
        sa.Column("name", sa.String(80), primary_key=True),
        sa.Column("claim", sa.String(32)),
        sa.Column("free_s", sa.BigInteger, nullable=False),
        sa.Column("sent_s", sa.BigInteger),
        sa.Column("failures", sa.Integer, nullable=False),
    )
