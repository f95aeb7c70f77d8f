"""Verifies certificates in exact arithmetic. Nothing else can make a `Proof`."""
