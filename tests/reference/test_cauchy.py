"""The convolutions against the dense sums that they replace, and against exact Cauchy integrals."""

import random
from itertools import product
from operator import mul

import pytest

from reference.arithmetic import working_precision
from reference.quadrature import convolution
from reference.quadrature.cauchy import CauchySum
from reference.quadrature.contours import Contours
from reference.quadrature.convolution import Kernel, LimbProduct, PackedProduct

CONTOURS = Contours(centre=1.0, scale=1.5, angle=0.5, half_width=0.45)
ENGINES = ["mpmath", "arb"]


def largest(ar, values):
    return max(abs(ar.to_complex(values)))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("sources", "targets"), [(30, 8), (6, 22), (2, 2)])
def test_a_convolution_is_the_dense_sum(engine, sources, targets):
    rng = random.Random(sources)
    source, target = CONTOURS.grid(1, 0.25, sources), CONTOURS.grid(-1, 0.25, targets)
    with working_precision(engine, 150) as ar:
        f = ar.array(ar.i * rng.uniform(-1, 1) + rng.uniform(-1, 1) for _ in range(sources))
        z, weights = source.nodes(ar)
        points = [*target.nodes(ar)[0], ar.number(0)]
        dense = ar.array(ar.dot(f * weights, 1 / (-z + point)) for point in points)
        assert largest(ar, CauchySum(ar, source, target, (0,))(f) - dense) < 1e-42


@pytest.mark.parametrize("fault", ["_MOST_LIMBS", "_MOST_ROUNDING"])
def test_where_doubles_do_not_suffice_the_sum_is_taken_exactly(monkeypatch, fault):
    source, target = CONTOURS.grid(1, 0.25, 30).last_nodes(9), CONTOURS.grid(-1, 0.25, 8)
    monkeypatch.setattr(convolution, fault, 0)
    monkeypatch.setattr(convolution, "_integers_of", None)
    with working_precision("arb", 150) as ar:
        z, weights = (own[-9:-4] for own in CONTOURS.grid(1, 0.25, 30).nodes(ar))
        dense = ar.array(ar.dot(weights / z, 1 / (-z + point)) for point in target.nodes(ar)[0])
        assert largest(ar, CauchySum(ar, source, target)(1 / z) - dense) < 1e-42


@pytest.mark.parametrize("bits", [1, 30, 31, 200])
@pytest.mark.parametrize("sizes", [(-1, 1), (1,), (0, 0, 0, -1), None], ids=["extreme", "alike", "sparse", "random"])
def test_the_packed_product_is_exact_but_for_one_unit(bits, sizes):
    rng = random.Random(bits)

    def vector(length):
        return [
            [rng.choice(sizes) << bits if sizes else rng.randint(-(2**bits), 2**bits) for _ in range(length)]
            for _ in "ri"
        ]

    for sources, targets in [*product(range(1, 9), range(1, 7)), (31, 18), (63, 5)]:
        (toeplitz, hankel), (real, imag) = (vector(sources + targets - 1) for _ in "th"), vector(sources)
        found = PackedProduct(Kernel(toeplitz, hankel, [], sources, targets, bits))((real, imag))
        for t, (own_real, own_imag) in zip(range(targets), zip(*found, strict=True), strict=True):
            row = [
                [toeplitz[part][t + sources - 1 - j] + hankel[part][t + j] for j in range(sources)] for part in (0, 1)
            ]
            assert sum(map(mul, row[0], real)) - sum(map(mul, row[1], imag)) - own_real in (0, 1)
            assert sum(map(mul, row[0], imag)) + sum(map(mul, row[1], real)) - own_imag in (0, 1)


@pytest.mark.parametrize(
    ("sources", "targets", "bits"),
    [(1, 1, 12), (7, 0, 64), (40, 90, 94), (40, 90, 95), (9, 5, 4000), (2000, 100, 190)],
)
@pytest.mark.parametrize("entries", ["random", "extreme", "largest limbs"])
def test_the_product_by_limbs_is_the_exact_one_but_for_its_last_bits(sources, targets, bits, entries):
    rng = random.Random(bits)
    draw = {
        "random": lambda: rng.randint(-(2**bits), 2**bits),
        "extreme": lambda: rng.choice([-(2**bits), 2**bits, -1, 0]),
        "largest limbs": lambda: int("7fff" * 250, 16) % 2**bits,
    }[entries]

    def vector(length):
        return [draw() for _ in range(length)], [draw() for _ in range(length)]

    length = sources + targets - 1 if targets else 0
    kernel, values = Kernel(vector(length), vector(length), [vector(sources)], sources, targets, bits), vector(sources)
    quick = LimbProduct(kernel)
    assert LimbProduct.serves(sources + targets, bits)
    for own, exact in zip(quick(values), PackedProduct(kernel)(values), strict=True):
        assert max(abs((x << quick.dropped) - y) for x, y in zip(own, exact, strict=True)) <= sources << bits


@pytest.mark.parametrize("engine", ENGINES)
def test_the_principal_value_splits_a_function_into_its_two_analytic_parts(engine):
    grid = CONTOURS.grid(1, 1 / 32, 2400).alternate()
    with working_precision(engine, 100) as ar:
        z, between = grid.nodes(ar)[0], grid.reflected().nodes(ar)[0]
        principal = CauchySum(ar, grid, grid.reflected())(1 / (z + 1) + 1 / (z - 9))
        # The pole at z = 9 lies above the contour, at a distance that limits this step to about 1e-15.
        assert largest(ar, (principal - (1 / (between + 1) - 1 / (between - 9)) / 2)[500:700]) < 1e-15


@pytest.mark.parametrize("engine", ENGINES)
def test_entries_far_below_the_rest_cost_nothing(engine):
    source, target = CONTOURS.grid(1, 0.25, 4), CONTOURS.grid(-1, 0.25, 4)
    with working_precision(engine, 120) as ar:
        one, zero, tiny = ar.i * 0 + 1, ar.i * 0, ar.exp(ar.i - ar.number(10**30))
        sums = CauchySum(ar, source, target)
        assert largest(ar, sums(ar.array([tiny, one, one, tiny])) - sums(ar.array([zero, one, one, zero]))) == 0


@pytest.mark.parametrize("height", [0.99, 0.5, 0.43, 0.0, -3.0])
@pytest.mark.parametrize("every_other_node", [False, True])
def test_a_pole_near_the_contour_is_corrected_exactly(every_other_node, height):
    """(1/2π) ∫ e^{z²/2}/(z − p) dξ above the pole is e^{p²/2}·N(p), wherever the pole lies."""
    grid = Contours(1.0, 1.5, 0.39, 0.38).grid(-1, 1 / 16, 160)
    grid = grid.alternate() if every_other_node else grid
    with working_precision("mpmath", 100) as ar:
        z, weights = grid.nodes(ar)
        residue = ar.exp(ar.number(height) ** 2 / 2)
        total = ar.dot(weights, ar.exp(z * z / 2) / (z - height)) + grid.share_above(ar, height) * residue
        assert abs(total.real - residue * ar.context.ncdf(height)) < 1e-14
