"""a and the BER as sympy expressions, derived from Theorem 2."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy

from pamatlas.arguments import check_size
from pamatlas.enumerate.formulas import coefficients
from pamatlas.enumerate.labeling import Labeling
from pamatlas.errors import RequestError
from pamatlas.symmetry.group import check_pattern

# Beyond this, sympy needs minutes for the M² terms of Theorem 2.
MAX_DERIVED = 64


class Q(sympy.Function):  # type: ignore[misc]
    """The Gaussian Q-function. It can be evaluated, lambdified, and rewritten with `erfc`."""

    nargs = 1

    @classmethod
    def eval(cls, x: Any) -> Any:
        """Return the value at 0 and at both infinities. None leaves Q(x) as it is."""
        return (
            sympy.S.Half if x.is_zero else {sympy.oo: sympy.S.Zero, -sympy.oo: sympy.S.One}.get(x)
        )

    def fdiff(self, argindex: int = 1) -> Any:
        """Return the derivative."""
        return -sympy.exp(-(self.args[0] ** 2) / 2) / sympy.sqrt(2 * sympy.pi)

    def _eval_rewrite_as_erfc(self, x: Any, **_hints: object) -> Any:
        return sympy.erfc(x / sympy.sqrt(2)) / 2

    # sympy's own series of a function that it does not know is wrong for an argument like √ρ.
    def _eval_nseries(self, *arguments: Any, **options: Any) -> Any:
        return self.rewrite(sympy.erfc)._eval_nseries(*arguments, **options)

    def _eval_as_leading_term(self, x: Any, *_arguments: Any, **_options: Any) -> Any:
        # The leading term of erfc at infinity is 0, which sends the limit of a sum into a loop.
        if (end := self.args[0].limit(x, 0)).has(sympy.oo, -sympy.oo, sympy.zoo):
            raise sympy.PoleError("Q has no leading power at infinity")
        return Q(end)

    def _eval_rewrite_as_tractable(self, _x: Any, **hints: object) -> Any:
        return self.rewrite(sympy.erfc).rewrite("tractable", **hints)

    def _eval_evalf(self, precision: int) -> Any:
        return self.rewrite(sympy.erfc)._eval_evalf(precision)

    def _as_erfc(self, printer: Any) -> str:
        return f"({printer._print(self.rewrite(sympy.erfc))})"

    # sympy's code printers ask for these methods by name.
    _pythoncode = _mpmathcode = _lambdacode = _ccode = _octave = _as_erfc

    def _numpycode(self, printer: Any) -> str:
        # NumPy has no erfc, and the one that sympy would take instead refuses arrays.
        return f"{printer._module_format('scipy.special.ndtr')}({printer._print(-self.args[0])})"


d, rho = sympy.symbols("d rho")


def bit_symbols(M: int) -> tuple[Any, ...]:
    """Return p1 … pM."""
    return tuple(sympy.symbols(f"p1:{M + 1}"))


def tail(n: int) -> Any:
    """Return Q((2n − 1)d√(2ρ)), the term that a_n multiplies."""
    return Q((2 * n - 1) * d * sympy.sqrt(2 * rho))


@cache
def expand_theorem_2(M: int) -> tuple[Any, tuple[Any, ...]]:
    """Write M·P of Theorem 2 for M-PAM as a constant, and a coefficient for each `tail`.

    Terms with a negative argument are turned by Q(−x) = 1 − Q(x). The constant is 0 on patterns.
    """
    p = bit_symbols(M)
    s = [-d * (M - 2 * i + 1) for i in range(1, M + 1)]
    terms: dict[Any, list[Any]] = {1: [sympy.Rational(M, 2)]}
    for k in range(M - 1):
        beta = (s[k] + s[k + 1]) / 2
        for i in range(M):
            g = (p[k + 1] - p[k]) * (1 - 2 * p[i])
            argument = (beta - s[i]) * sympy.sqrt(2 * rho)
            if argument.could_extract_minus_sign():
                terms[1].append(g)
                g, argument = -g, -argument
            terms.setdefault(Q(argument), []).append(g)
    constant, *a = (_on_bits(terms[key], p) for key in [1, *map(tail, range(1, M))])
    return constant, tuple(a)


def _on_bits(terms: list[Any], p: Sequence[Any]) -> Any:
    """Add terms up as a polynomial in bits, for which p² = p."""
    return sympy.Add(*map(sympy.expand, terms)).xreplace({bit**2: bit for bit in p})


def a_polynomials(M: int) -> tuple[Any, ...]:
    """Derive the coefficients of a pattern's error rate on M-PAM as polynomials in its bits.

    The error rate is (1/M) Σ_n a_n Q((2n − 1) d √(2 Es/N0)). The a_n are found by expanding the
    general expression, Theorem 2 of Ivanov, Brännström, Alvarado and Agrell (2012), with sympy.

    Parameters
    ----------
    M : int
        The number of points: even, and at most 64.

    Returns
    -------
    tuple of sympy expressions
        a_1, …, a_(M−1), with integer coefficients, in the symbols `p1`, …, `pM`. Each symbol is
        the bit of one point, from the lowest up.

    Examples
    --------
    >>> a_polynomials(2)
    (-4*p1*p2 + 2*p1 + 2*p2,)
    """
    if (M := check_size(M)) > MAX_DERIVED:
        raise RequestError(f"the polynomials are derived up to M = {MAX_DERIVED}, not {M}")
    return expand_theorem_2(M)[1]


def ber_formula(item: Labeling | str | int, M: int | None = None) -> Any:
    """Write the exact bit-error rate (BER) on M-PAM as a sympy expression.

    It holds in Gaussian noise, for equally likely points and a receiver that takes the nearest.

    Parameters
    ----------
    item : Labeling, str or int
        A labeling, a name such as "BRGC" as in `Labeling.named`, or one bit pattern as its index
        w: its M bits read as a number.
    M : int, optional
        The number of points. Only a name or a pattern needs it.

    Returns
    -------
    sympy expression
        A sum of Gaussian Q-functions in two symbols: `rho` is Es/N0 as a ratio, and `d` is half
        the distance between neighbouring points, √(3/(M² − 1)) at unit energy. It works with
        `evalf`, `diff`, `series`, `limit`, `sympy.lambdify` and `sympy.latex`. A limit at high
        SNR needs a value for `d` first, since the symbol has no sign.

    Examples
    --------
    >>> formula = ber_formula(3, 4)
    >>> formula
    Q(sqrt(2)*d*sqrt(rho))/2 + Q(3*sqrt(2)*d*sqrt(rho))/2
    >>> formula.evalf(6, subs={"d": 0.2**0.5, "rho": 10})
    0.0113751
    >>> import numpy, sympy
    >>> curve = sympy.lambdify("rho", formula.subs("d", 0.2**0.5))
    >>> curve(numpy.array([1, 10])).round(6)
    array([0.146217, 0.011375])
    """
    if isinstance(item, Labeling):
        if M not in (None, item.M):
            raise RequestError(f"the labeling has {item.M} points, but M is {M}")
        vector, scale = coefficients(item, item.M)
    elif M is None:
        what = "a named labeling" if isinstance(item, str) else "a pattern"
        raise RequestError(f"the formula of {what} needs M, its number of points")
    elif isinstance(item, str):
        return ber_formula(Labeling.named(item, M))
    else:
        vector, scale = coefficients(check_pattern(item, M), int(M))
    return sympy.Add(*(sympy.Rational(a, scale) * tail(n) for n, a in enumerate(vector, start=1)))
