"""What kind of model it is: its one-hot groups and its dependent variables."""
