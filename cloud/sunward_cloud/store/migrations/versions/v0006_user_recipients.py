"""Users get their own recipients of alerts."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "user_recipients",
        sa.Column("id", sa.String(16), primary_key=True),
        sa.Column("user", sa.String(128), sa.ForeignKey("users.name"), nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("made_s", sa.BigInteger, nullable=False),
    )
    op.create_index("user_recipients_by_user", "user_recipients", ["user"])
    op.create_index("user_sites_by_site", "user_sites", ["site"])
