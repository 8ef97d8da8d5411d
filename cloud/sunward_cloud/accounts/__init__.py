"""Accounts say who may see which sites, and how users prove who they are."""
