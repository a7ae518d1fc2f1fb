from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Choice, Integer


class Mixed(ElementwiseProblem):
    def __init__(self):
        variables = {"size": Integer(bounds=(0, 5)), "colour": Choice(options=["red", "blue"])}
        super().__init__(vars=variables, n_obj=2)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = [x["size"], 5 * (x["size"] < 5) + (x["colour"] == "red")]
