"""From the usable offers to the options of each line. `building.order_arrays` runs it all."""
