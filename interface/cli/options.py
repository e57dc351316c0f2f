"""The arguments and options that several commands share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, Any

import typer

from pamatlas.channel.spelling import parse_pam_size


def _parse_whole(text: object) -> int:
    """Read a whole number. The parser's own complaint would not show what was typed."""
    if not re.fullmatch(r"\s*[-+]?[0-9]{1,100}\s*", str(text)):
        raise typer.BadParameter(f"it must be a whole number, not {text!r}")
    return int(str(text))


def whole(help: str, metavar: str = "N", *flags: str) -> Any:
    """Declare an option that takes a whole number."""
    return typer.Option(*flags, metavar=metavar, help=help, parser=_parse_whole)


Size = Annotated[
    int,
    typer.Argument(
        metavar="M",
        help="The number of points: 8, 8-PAM or PAM8.",
        # A parser's errors would be replaced by the bare word that was typed.
        parser=str,
        callback=parse_pam_size,
    ),
]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--table", metavar="T", help="patterns, classes, labelings or alphas; repeatable."
    ),
]
MinA1 = Annotated[int | None, whole("Only patterns and classes with a_1 >= N.")]
MaxA1 = Annotated[int | None, whole("Only patterns and classes with a_1 <= N.")]
MinAlpha1 = Annotated[
    int | None,
    whole("Only labelings and alphas with alpha_1 >= N. Alone, it implies --table alphas."),
]
MaxAlpha1 = Annotated[
    int | None,
    whole("Only labelings and alphas with alpha_1 <= N. Alone, it implies --table alphas."),
]
Workers = Annotated[int | None, whole("Threads to use; by default, one for each core.")]
ShardOption = Annotated[
    str | None, typer.Option(metavar="K/N", help="Do only shard K of N, with K from 0 to N-1.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the cluster of this Dask scheduler.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter, and hand the command the dataclass."""
    declared = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(parameter.annotation).parameters
        for name, parameter in declared.items()
        if isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)
    }
    flat = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in declared.items()
        for member in groups.get(name, {name: parameter}).values()
    ]

    @wraps(command)
    def gathering(**given: Any) -> None:
        made = {
            name: declared[name].annotation(**{field: given.pop(field) for field in fields})
            for name, fields in groups.items()
        }
        command(**given, **made)

    gathering.__dict__["__signature__"] = inspect.Signature(flat)
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathering
