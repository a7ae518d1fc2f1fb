"""The small changes that turn a plan into a neighbouring one."""
