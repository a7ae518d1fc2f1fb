"""The `--set` flag of the commands that load a problem."""

import click


def _as_dict(ctx: click.Context, flag: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    """Turn the NAME=VALUE pairs of `--set` into a dict. A repeated name keeps its last value.

    A pair of another form raises `click.BadParameter`.
    """
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"{pair!r} must be NAME=VALUE, such as late_after_days=21")
    return {name.strip(): value for name, _, value in (pair.partition("=") for pair in pairs)}


settings_flag = click.option(
    "--set",
    "settings",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_as_dict,
    help="A setting, such as late_after_days=21, which overrides the settings table. Repeatable.",
)
