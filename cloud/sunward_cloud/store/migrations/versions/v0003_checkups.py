"""Checkups, their records, and washes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "checkups",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("due_s", sa.BigInteger, nullable=False),
        sa.Column("reach_s", sa.BigInteger),
        sa.Column("late_s", sa.BigInteger),
        sa.Column("redo_s", sa.BigInteger),
        sa.Column("claim", sa.String(32)),
        sa.Column("free_s", sa.BigInteger, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("gist", sa.Text),
    )
    op.create_index("checkups_due", "checkups", ["due_s"])
    op.create_table(
        "checkup_records",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("kind", sa.String(16), primary_key=True),
        sa.Column("time_s", sa.BigInteger, primary_key=True),
        sa.Column("body", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "washes",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("cost", sa.Double),
        sa.Column("note", sa.Text, nullable=False),
    )
