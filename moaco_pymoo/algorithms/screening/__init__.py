"""Making many candidates, and evaluating only those that a model predicts to be good."""
