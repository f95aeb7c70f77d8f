"""Global stability: a search proposes, the checker proves, and counterexamples refute."""
