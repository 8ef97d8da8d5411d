"""The Linux system under the agent: its clock and systemd."""
