"""Accounts: who may see which sites, and how they prove who they are."""
