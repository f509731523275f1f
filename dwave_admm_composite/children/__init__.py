"""All that is known about children: what they are, what to send them, how to read them."""
