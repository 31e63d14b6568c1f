"""The graphs, routes and delays that a scenario reads from files, as their tools save them."""
