import naive
import numpy as np
import pytest
import sympy

import pamatlas
from pamatlas.enumerate.vectors.symbolic import bit_symbols, expand_theorem_2


def on_bits(expression, p):
    return sympy.Poly(sympy.expand(expression).subs({bit**2: bit for bit in p}), *p)


def popcount_form(p):
    M = len(p)

    def differ(x, y):
        return x + y - 2 * x * y

    D = [sum(differ(p[i], p[i + n]) for i in range(M - n)) for n in range(M)]
    E = [differ(p[0], p[n]) + differ(p[-1], p[-1 - n]) for n in range(M)]
    return [2 * (D[n] - D[n - 1]) + E[n - 1] for n in range(1, M)]


@pytest.mark.parametrize("M", [2, 4, 6, 8, 16])
def test_three_forms_of_a_are_the_same_polynomials(M):
    p = bit_symbols(M)
    derived = [sympy.Poly(a, *p) for a in pamatlas.a_polynomials(M)]
    assert {polynomial.domain for polynomial in derived} == {sympy.ZZ}
    assert derived == [on_bits(a, p) for a in naive.a_of_bits(p)]
    assert derived == [on_bits(a, p) for a in popcount_form(p)]


def test_the_constant_of_theorem_2_vanishes_on_patterns():
    constant, _ = expand_theorem_2(6)
    for w in naive.patterns(6):
        assert constant.subs(zip(bit_symbols(6), naive.bits(w, 6), strict=True)) == 0


def test_formulas_evaluate_and_print():
    formula = pamatlas.ber_formula(pamatlas.Labeling.named("NBC", 4))
    value = formula.subs({"d": sympy.sqrt(sympy.Rational(1, 5)), "rho": 10**0.4})
    assert float(value) == pytest.approx((0.0797000239451093 + 0.235803548106743) / 2, rel=1e-12)
    assert r"Q{\left(3 \sqrt{2} d \sqrt{\rho} \right)}" in sympy.latex(formula)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((15,), "needs M"), ((7, 8), "unbalanced"), ((pamatlas.Labeling([0, 1]), 4), "has 2 points")],
)
def test_bad_formulas_are_refused(arguments, cause):
    with pytest.raises(pamatlas.RequestError, match=cause):
        pamatlas.ber_formula(*arguments)


@pytest.mark.parametrize("modules", [None, "numpy", "scipy", "math", "mpmath", "sympy"])
def test_a_formula_can_be_lambdified(modules):
    labeling = pamatlas.Labeling.named("FBC", 8)
    curve = sympy.lambdify(["d", "rho"], pamatlas.ber_formula(labeling), modules)
    rho, d = np.array([0.1, 10, 1000]), (3 / 63) ** 0.5
    found = (
        curve(d, rho)
        if modules in (None, "numpy", "scipy")
        else [curve(d, x) for x in rho.tolist()]
    )
    exact = pamatlas.ber(pamatlas.Constellation.pam(8), labeling, snr_db=[-10, 10, 30])
    np.testing.assert_allclose(list(map(float, found)), exact, rtol=1e-12)


def test_a_formula_has_a_slope():
    formula = pamatlas.ber_formula(3, 4).subs("d", 0.5)
    low, high = (formula.evalf(30, subs={"rho": 2 + step}) for step in (-1e-5, 1e-5))
    slope = formula.diff("rho").evalf(subs={"rho": 2})
    assert float(slope) == pytest.approx(float(high - low) / 2e-5, rel=1e-8)


def test_a_formula_by_name():
    gray = pamatlas.Labeling.named("BRGC", 8)
    assert pamatlas.ber_formula("gray", 8) == pamatlas.ber_formula(gray)
    with pytest.raises(pamatlas.RequestError, match="named labeling needs M"):
        pamatlas.ber_formula("BRGC")


def test_the_series_at_low_snr_has_the_moments_of_alpha():
    d, rho = sympy.symbols("d rho")
    found = sympy.series(pamatlas.ber_formula("BRGC", 4), rho, 0, 3).removeO()
    # Q(x) = 1/2 − (x − x³/6 + x⁵/40 − …)/√(2π)
    x = [k * d * sympy.sqrt(2) * sympy.sqrt(rho) for k in (1, 3, 5)]
    tails = [sympy.S.Half - (y - y**3 / 6 + y**5 / 40) / sympy.sqrt(2 * sympy.pi) for y in x]
    assert sympy.expand(found - (6 * tails[0] + 4 * tails[1] - 2 * tails[2]) / 8) == 0


def test_a_formula_has_values_and_limits_at_both_ends():
    formula, rho = pamatlas.ber_formula("BRGC", 4), sympy.Symbol("rho")
    assert formula.subs(rho, 0) == formula.subs(rho, 0.0) == sympy.S.Half
    assert sympy.limit(formula, rho, 0) == sympy.S.Half
    curve = formula.subs("d", 1)
    assert sympy.limit(curve, rho, sympy.oo) == curve.subs(rho, sympy.oo) == 0
    nearest = sympy.erfc(sympy.sqrt(rho)) / 2
    assert sympy.limit(curve / nearest, rho, sympy.oo) == sympy.Rational(6, 8)
    slope = sympy.limit((curve - sympy.S.Half) / sympy.sqrt(rho), rho, 0)
    assert slope == -1 / sympy.sqrt(sympy.pi)
