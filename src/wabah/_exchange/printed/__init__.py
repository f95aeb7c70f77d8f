"""Equations as a paper prints them: LaTeX, Word's linear form, or text from a PDF."""
