"""The names with which a family of problems is declared. The manual has a guide to adding one."""

from moaco_pymoo.problems.base import TableProblem
from moaco_pymoo.problems.described import View
from moaco_pymoo.tables.checking import check_tables
from moaco_pymoo.tables.schema import Column, Schema, Setting, Table

__all__ = ["Column", "Schema", "Setting", "Table", "TableProblem", "View", "check_tables"]
