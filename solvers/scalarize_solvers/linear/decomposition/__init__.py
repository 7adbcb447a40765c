"""Benders decomposition of linear programs that a few dense columns tie together."""
