"""Reading orders and price lists in the layouts that buyers and suppliers give them."""
