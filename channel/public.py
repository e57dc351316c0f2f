"""The one path from the arguments of a public function to its `Link`.

A function of a link is written for a `Link`. `link_function` gives it its public form, in which the
points, the labeling and the older options may come one by one, and refuses every option that the
function does not say it supports. It also fills in the entries that the docstrings share.
"""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection
from functools import wraps
from inspect import Parameter
from typing import Any, TypeVar

from pamatlas.channel.link import Link
from pamatlas.channel.noise import FORMS
from pamatlas.channel.options import THE_FORMS, is_option
from pamatlas.errors import RequestError

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# The keywords that stand for options of the link, with their defaults in a public form.
_KEYWORDS = {
    **dict.fromkeys((*FORMS, "thresholds", "point_sigmas")),
    **{"demodulator": "abd", "method": "exact", "qam": False},
}
# What a function gets for itself, if it gathers keywords under one of these names.
_GATHERED = {"noise": FORMS, "decisions": ("demodulator", "thresholds")}

_QAM = """\
qam : bool, default False
    Use the same points and labels on both axes of a square QAM. Es then counts both axes,
    and the bits of I come before those of Q."""

_ENTRIES = {
    "constellation": """\
constellation : Link, Constellation, int, str or array_like
    A `Link`, which also stands for the labeling, and which the keywords override. Or any source
    of one: the points, the size M of a PAM of unit energy, or a name such as "64-QAM".""",
    "labeling": """\
labeling : Labeling, str or list
    The label of each point; it may be left out after a `Link`. A name, such as "BRGC" (binary
    reflected Gray code) or "NBC" (natural binary code), applies from the lowest point up.""",
    "demodulator": """\
demodulator : {"abd", "bd", "sd"}, default "abd"
    Decide each bit by its max-log L-value (the approximate bit-wise demodulator) or by its
    exact L-value (the bit-wise demodulator), or take the label of the likeliest point (the
    symbol-based demodulator). "abd" and "sd" assume one sigma for all points.""",
    "thresholds": """\
thresholds : array_like or "optimal", optional
    The M − 1 ascending values that divide the points, or "optimal" for those with the lowest
    symbol-error rate. By default they are the midpoints, moved by any unequal probabilities.""",
    "point_sigmas": """\
point_sigmas : array_like, optional
    The standard deviation of the noise at each point. These need no other keyword for the
    noise. If one is given too, they are scaled together until their mean variance is N0/2.""",
    "noise": f"""\
snr_db, ebn0_db, n0, sigma : float or array_like
    The noise, as exactly one of Es/N0 in dB, Eb/N0 in dB, N0, and the standard deviation
    √(N0/2) in each real dimension.
{_QAM}""",
    "one_noise": f"""\
snr_db, ebn0_db, n0, sigma : float
    One level of noise, as exactly one of Es/N0 in dB, Eb/N0 in dB, N0, and the standard
    deviation √(N0/2) in each real dimension.
{_QAM}""",
    "qam": _QAM,
    "rules": """\
objective : {"mean", "worst-bit", "gmi"}, default "mean"
    Seek the lowest bit-error rate, the lowest error rate of the worst bit with ties going to
    the lower mean, or the highest generalised mutual information, which no threshold changes.
gray : bool, default False
    Admit only Gray codes, in which the labels of neighbouring points differ in one bit.
max_transitions : int, optional
    Admit only labelings in which no bit changes more often from the lowest point to the
    highest. That is the number of reads that a flash page needs.""",
    "patterns": """\
patterns : Labeling, str or list of int
    A labeling or its name, or single patterns, each given by its index w. After a `Link` it may
    be left out, for the link's labeling.""",
    "snr_range": """\
snr_db : array_like, optional
    The values of Es/N0 in dB. By default a range is chosen that covers where the link works.""",
    "ax": """\
ax : matplotlib.axes.Axes, optional
    The axes to draw on. By default a new pyplot figure is made.""",
}


def link_function(
    form: str, *, supports: Collection[str]
) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Give a function whose parameter `link` is a `Link` its public form.

    `form` lists the public parameters. The function gets those that it names itself, or gathers.
    The others make the link, and only those that the caller gave override it.
    `supports` lists the features of a link that the function honours, or that by definition have
    no bearing on its result.
    """

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        own = inspect.signature(function).parameters
        signature = _signature(form, own)
        name = f"{'plot.' * ('.plot.' in function.__module__)}{function.__name__}"
        kept = {*own, *(key for group in _GATHERED.keys() & own for key in _GATHERED[group])}

        @wraps(function)
        def public(*arguments: Any, **keywords: Any) -> Result:
            given = _bound(name, signature, arguments, keywords)
            passed = {key: given.pop(key) for key in kept & given.keys()}
            source, labeling = given.pop("constellation"), given.pop("labeling", None)
            link = link_with(source, labeling, given)
            if labeling is None and "labeling" in signature.parameters:
                link = link if isinstance(source, Link) else link.unlabelled()
            link.require(supports, name)
            return function(link=link, **passed)

        public.__dict__["__signature__"] = signature
        return describes_link(public)

    return decorate


def link_with(source: object, labeling: object, keywords: dict[str, Any]) -> Link:
    """Return the link that a public function's arguments state."""
    keywords = {k: v for k, v in keywords.items() if k not in FORMS or v is not None}
    if isinstance(source, Link) and labeling is None and not keywords:
        return source
    return Link(source, labeling, **keywords)


def check_noise_keywords(keywords: Collection[str]) -> None:
    """Refuse what a function has gathered in `**noise`, unless it is the noise or `qam`."""
    for name in keywords:
        if name not in (*FORMS, "qam"):
            hint = "give it to a Link" if is_option(name) else f"the noise is one of {THE_FORMS}"
            raise RequestError(f"unknown keyword {name!r}; {hint}")


def _signature(form: str, own: Any) -> inspect.Signature:
    parameters = []
    kind: Any = Parameter.POSITIONAL_OR_KEYWORD
    for name in form.replace(",", " ").split():
        if name == "*":
            kind = Parameter.KEYWORD_ONLY
        elif name == "**noise":
            parameters.append(Parameter("noise", Parameter.VAR_KEYWORD))
        elif name.endswith("=None"):
            parameters.append(Parameter(name.removesuffix("=None"), kind, default=None))
        else:
            default = own[name].default if name in own else Parameter.empty
            required = name in own and default is Parameter.empty
            default = default if required else _KEYWORDS.get(name, default)
            parameters.append(Parameter(name, kind, default=default))
    return inspect.Signature(parameters)


def _bound(
    name: str, signature: inspect.Signature, arguments: tuple[Any, ...], keywords: dict[str, Any]
) -> dict[str, Any]:
    """Name the arguments that were given. After a `Link`, the labeling may be left out."""
    names = [p.name for p in signature.parameters.values() if p.kind == p.POSITIONAL_OR_KEYWORD]
    first = "link" if "link" in names else "constellation"
    if "link" in keywords:
        keywords[first] = keywords.pop("link")
    place = names.index(first)
    source = arguments[place] if place < len(arguments) else keywords.get(first)
    lacking = [n for n in names[len(arguments) :] if n not in keywords]
    if isinstance(source, Link) and lacking:
        for slot in {"labeling", "patterns"}.intersection(names) - keywords.keys():
            if slot in lacking:
                keywords[slot] = None
            else:
                arguments = (*arguments[: place + 1], None, *arguments[place + 1 :])
    try:
        given = dict(signature.bind(*arguments, **keywords).arguments)
    except TypeError as error:
        raise TypeError(f"{name}() {error}") from None
    check_noise_keywords(noise := given.pop("noise", {}))
    given["constellation"] = given.pop(first)
    return {**given, **noise}


def describes_link(function: Function) -> Function:
    """Replace each line of a docstring that is a name in braces with the entry of that name."""
    function.__doc__ = re.sub(
        r"^( *)\{(\w+)\}$",
        lambda line: textwrap.indent(_ENTRIES[line[2]], line[1]),
        function.__doc__ or "",
        flags=re.MULTILINE,
    )
    return function
