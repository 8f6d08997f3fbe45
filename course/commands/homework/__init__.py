"""Build a lecturer's own masters, whose answers stay private."""
