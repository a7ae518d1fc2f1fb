"""The `moaco` command.

Each public module of this package is the command of its name, and defines it as `command`. They
import the rest of the project inside their functions, which keeps `moaco --help` quick.
"""

import atexit
import gc
import importlib
import pkgutil
from typing import Any

import click

from moaco_pymoo.suggest import unknown


class _BadInput(click.ClickException):
    """An error in what the user gave, which is printed without a traceback."""

    exit_code = 2


class _Commands(click.Group):
    """The group of commands, which imports each one only when it is needed."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        """Return the names of this package's public modules, without importing them."""
        return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Import and return the command of this name, or return None if there is none."""
        if cmd_name not in self.list_commands(ctx):
            return None
        return importlib.import_module(f"{__name__}.{cmd_name}").command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """Find the command as click does, but suggest the nearest name for a misspelt one."""
        names = self.list_commands(ctx)
        if args[0] not in names and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(str(unknown("command", args[0], names)))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command. A ValueError, OSError or MemoryError becomes a short message.

        A BrokenPipeError is left to click, which ends quietly.
        """
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # click ends quietly when a reader such as `head` has left
            raise
        except MemoryError as error:
            raise click.ClickException(f"there is not enough memory. {error}") from error
        except (ValueError, OSError) as error:
            raise _BadInput(str(error)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="moaco-pymoo")
def main() -> None:
    """Solve and compare discrete multi-objective problems."""
    # Searching the libraries' objects for garbage, as they load and again at exit, would take
    # a quarter of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
