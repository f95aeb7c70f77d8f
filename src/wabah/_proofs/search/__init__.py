"""Proposes certificates. It may use floating point, and may be wrong."""
