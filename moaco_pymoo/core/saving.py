"""What an algorithm keeps when it is pickled or copied."""

from typing import Any

from moaco_pymoo import __version__
from moaco_pymoo.moved import outdated


class Saved:
    """Stamps a pickle with the package's version, since its contents are no stable format.

    Loading a pickle from another version of this package raises an error.
    """

    archive: Any

    def __getstate__(self) -> dict[str, Any]:
        """Return the attributes, the package's version and the settings of pymoo's `archive`."""
        # pymoo's archives are arrays, and so lose their settings in a pickle.
        settings = getattr(self.archive, "__dict__", {})
        return vars(self) | {"moaco_pymoo": __version__, "archive_settings": settings}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore the attributes, or raise ValueError if another version saved them."""
        vars(self).update(state)
        if (version := vars(self).pop("moaco_pymoo")) != __version__:
            raise outdated(type(self).__name__, version)
        if settings := vars(self).pop("archive_settings"):
            vars(self.archive).update(settings)
