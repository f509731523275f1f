"""Quality on a simulated noisy chip."""
