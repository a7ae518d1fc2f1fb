"""Time the evaluation and the repair of orders, and print a Markdown table.

python benchmarks/suppliers.py
"""

from networks import print_timings

from moaco_pymoo.problems import SupplierSelection, load_problem
from moaco_pymoo.problems.supplier.generator import generate

if __name__ == "__main__":
    large = generate(lines=2260, suppliers=200, offers_per_line=3, seed=2260)
    print_timings(
        {
            "order-02": load_problem("order-02"),
            "order-02, proportional top-up": load_problem("order-02", top_up="proportional"),
            "synthetic, 200 suppliers": SupplierSelection(**large),
        }
    )
