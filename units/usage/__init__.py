"""What the rules and the other referentials ask about the units that use them."""
