"""The workbench: a local server, its pages, and the tasks that it hands to worker processes."""
