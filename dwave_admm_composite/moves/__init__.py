"""What can change in a sample, and what follows from it. The loop and the polish both use it."""
