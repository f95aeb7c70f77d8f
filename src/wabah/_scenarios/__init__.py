"""The study as written, beside what would happen otherwise."""
