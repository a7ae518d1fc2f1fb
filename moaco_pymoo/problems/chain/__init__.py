"""Supply-chain configuration: an option for each stage, against cost and lead time."""
