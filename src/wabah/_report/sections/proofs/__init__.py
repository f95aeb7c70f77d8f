"""The theorems of global stability, with their proofs."""
