"""What the rows say before any search: bounds, big M, and ranges for open ends."""
