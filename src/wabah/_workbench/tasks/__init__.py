"""What the pages ask for. Each task takes a Request, runs in a worker process, and returns plain data."""
