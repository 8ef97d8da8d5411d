"""Messages for owners."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "owner_memory",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "owner_bulletins",
        sa.Column("site", sa.String(64), sa.ForeignKey("sites.id"), primary_key=True),
        sa.Column("recipient", sa.String(80), primary_key=True),
        sa.Column("subject", sa.String(40), primary_key=True),
        sa.Column("edition", sa.String(40), nullable=False),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("made_s", sa.BigInteger, nullable=False),
        sa.Column("due_s", sa.BigInteger),
        sa.Column("told", sa.String(40)),
    )
    op.create_index("owner_bulletins_due", "owner_bulletins", ["due_s"])
