"""A study with groups as a paper has it: each formula once, with indices."""
