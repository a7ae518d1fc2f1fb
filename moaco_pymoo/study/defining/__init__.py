"""What a study compares, and how its entries become pymoo problems and algorithms."""
