"""calc, with a subcommand for each calculator's form."""

import inspect
import json
from typing import Annotated, Any

import typer

from analysis.calculators.forms import FORMS, Form, Input
from cavwatch.commands import options as o
from cavwatch.console import print_table, say

app = typer.Typer(
    help="The papers' design calculations.\n\nExample: cavwatch calc mesh --open-fraction 0.5",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def _parameter(wanted: Input) -> inspect.Parameter:
    note = " Required." if wanted.required else f" Default: {wanted.default}." if wanted.default else ""
    more = ", ".join(wanted.choices) or wanted.note
    label = f"{wanted.label} ({more})" if more else wanted.label
    option = typer.Option(wanted.flag, metavar="VALUE", help=f"{label}.{note}")
    kind: Any = list[str] | None if wanted.accepts == "list" else str | None
    return inspect.Parameter(
        wanted.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def _add(name: str, form: Form) -> None:
    def command(as_json: bool, **typed: Any) -> None:
        from analysis.calculators.calculate import calculate

        texts = {key: "\n".join(value) if isinstance(value, list) else value for key, value in typed.items()}
        answer = calculate(name, texts)
        if as_json:
            print(json.dumps(answer.as_json(), indent=2, ensure_ascii=False))
        else:
            print_table(("", ""), answer.rows)
            print("".join(f"{verdict}\n" for verdict in answer.verdicts), end="")
        for warning in answer.warnings:
            say(f"Warning: {warning}")

    as_json = inspect.Parameter("as_json", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=o.Json)
    parameters = [*map(_parameter, form.inputs), as_json]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    example = " ".join(f'{wanted.flag} "{text}"' for wanted in form.inputs for text in wanted.example.splitlines())
    app.command(name, help=f"{form.summary}\n\n\b\nExample: cavwatch calc {name} {example}")(command)


for _name, _form in FORMS.items():
    _add(_name, _form)
