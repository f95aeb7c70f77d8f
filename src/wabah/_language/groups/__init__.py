"""Groups, which are expanded here, once."""
