"""How a result shows itself under `print` and in a notebook."""

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class Summarised:
    """A mixin that prints a result as its `_summary`, in plain text or a notebook's HTML."""

    def _summary(self) -> tuple[str, "pd.DataFrame"]:
        """Return a few sentences about the result, and a short table. A subclass must write it."""
        raise NotImplementedError

    def __repr__(self) -> str:
        """Return the summary's sentences and its table as plain text."""
        text, table = self._summary()
        return f"{text}\n\n{table.to_string(index=False)}"

    def _repr_html_(self) -> str:
        """Return the summary's sentences and its table as HTML, for a notebook."""
        text, table = self._summary()
        # The class keeps a notebook from reading names with dollar signs as formulas.
        body = f"<p>{escape(text)}</p>{table.to_html(index=False)}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
