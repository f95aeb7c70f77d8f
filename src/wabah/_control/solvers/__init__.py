"""The methods that find a plan, and the search that runs them."""
