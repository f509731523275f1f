"""What kind of model it is: one-hot groups, lattices, followers, and the moves that suit them."""
