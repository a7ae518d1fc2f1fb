"""Measure FrontACO's quality and the colonies' speed, and print Markdown tables.

    python benchmarks/run.py [quality] [rivals] [ablation] [speed]

With no argument it runs all four parts. The first three use every core and keep their runs under
results/benchmarks, so that a second call goes on where the first stopped; delete that folder after
changing an algorithm. `speed` needs the `benchmark` extra and a machine that does nothing else.
"""

import sys

import quality
import speed

PARTS = {
    "quality": quality.print_quality,
    "rivals": quality.print_rivals,
    "ablation": quality.print_ablation,
    "speed": speed.print_speed,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}")
    for name in chosen:
        PARTS[name]()
