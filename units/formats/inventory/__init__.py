"""An inventory: any table of units that is not ReSIP's, read as the office wrote it."""
