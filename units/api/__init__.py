"""The routes of units, and how a query finds them."""
