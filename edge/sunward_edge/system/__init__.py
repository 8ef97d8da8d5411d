"""This package deals with the Linux system under the agent: its clock and systemd."""
