"""The `sunward` command."""
