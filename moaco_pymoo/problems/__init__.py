"""The four families of supply-chain problems, and loading them from tables."""

from typing import TYPE_CHECKING, Any

from moaco_pymoo.problems.library import FAMILIES, family_class
from moaco_pymoo.problems.loading import load_problem

if TYPE_CHECKING:
    from moaco_pymoo.problems.chain.model import SupplyChainConfiguration
    from moaco_pymoo.problems.dc.model import DCAllocation
    from moaco_pymoo.problems.inventory.model import InventoryPlanning
    from moaco_pymoo.problems.supplier.model import SupplierSelection

__all__ = [
    "DCAllocation",
    "InventoryPlanning",
    "SupplierSelection",
    "SupplyChainConfiguration",
    "load_problem",
]


def __getattr__(name: str) -> Any:
    """Import a family on first use, so that one family's user does not wait for all four."""
    for family, class_name in FAMILIES.items():
        if name == class_name:
            return family_class(family)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    """List the public names, including the families that are not yet imported."""
    return __all__
