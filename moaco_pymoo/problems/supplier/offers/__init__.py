"""From the checked tables to the offers that can be used. `quotes.usable_quotes` runs it all."""
