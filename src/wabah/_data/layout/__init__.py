"""From a sheet to the cells that the study asks for."""
