"""Expressions set as mathematics: one layout, in each kind of markup."""
