"""Every command under its name."""

from typing import Annotated

import typer

from cavwatch import __version__
from cavwatch.commands import calc, live, review, rig, runs

app = typer.Typer(
    help="Records a pump test rig and watches it for cavitation. Start with: cavwatch open",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("open")(live.open_in_browser)
_AT_THE_RIG = (live.demo, rig.init, rig.check, rig.discover, rig.probe, rig.zero, live.run, live.simulate)
_AFTERWARDS = (review.review, review.export, review.reprocess, review.calibrate, review.result, review.report)
for command in (*_AT_THE_RIG, *_AFTERWARDS):
    app.command()(command)
app.command("import")(review.import_logs)
app.add_typer(runs.app, name="runs")
app.add_typer(calc.app, name="calc")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cavwatch {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass
