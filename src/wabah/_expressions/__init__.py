"""Expression trees, and what needs no algebra library: values, derivatives, terms, intervals."""
