"""One colony whose design choices are parameters. The classic colonies are settings of it."""
