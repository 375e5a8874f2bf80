"""Three payoffs of a walk and its maximum, as the general theorem takes them."""

from fractions import Fraction

import mpmath

from reference.formulas import PayoffTransforms, Piece


def joint_cdf_transforms(a1, a2, x2):
    """1{x ≤ a₁, y ≤ a₂}, for a₁ and x₂ at most a₂. Up to y = `knee` the bound x ≤ y is the one that binds."""
    knee = max(a1, x2)
    return PayoffTransforms(
        x2=x2,
        value=lambda x: int(x <= a1),
        section=[Piece(lambda xi: 1j / xi, min(a1, x2))],
        diagonal=[Piece(lambda eta: -1j / eta, x2), Piece(lambda eta: 1j / eta, knee)],
        double=[
            Piece(lambda xi, eta: 1 / (xi * eta), x2, x2),
            Piece(lambda xi, eta: -1 / (xi * eta), knee, knee),
            Piece(lambda xi, eta: 1 / (xi * (eta - xi)), a1, knee),
            Piece(lambda xi, eta: -1 / (xi * (eta - xi)), a1, a2),
        ],
    )


def exchange_transforms(power, x2):
    """(e^{βx} − e^y)₊, for x₂ ≥ 0."""
    b, strike = float(power), x2 / power
    return PayoffTransforms(
        x2=x2,
        value=lambda x: max(mpmath.exp(b * x) - mpmath.exp(float(x2)), 0),
        section=[
            Piece(lambda xi: 1 / (b - 1j * xi), x2, exponent=power * x2),
            Piece(lambda xi: -1j / xi, x2, exponent=x2),
            Piece(lambda xi: 1j * b / ((b - 1j * xi) * xi), strike, exponent=x2),
        ],
        diagonal=[
            Piece(lambda eta: 1 / (1j * eta - b), x2, exponent=power * x2),
            Piece(lambda eta: 1 / (1 - 1j * eta), x2, exponent=x2),
        ],
        double=[
            Piece(lambda xi, eta: 1 / ((b - 1j * xi) * (1j * eta - b)), x2, x2, power * x2),
            Piece(lambda xi, eta: 1j / (xi * (1 - 1j * eta)), x2, x2, x2),
            Piece(lambda xi, eta: 1j * b / ((b - 1j * xi) * xi * (1j * (eta - xi + xi / b) - 1)), strike, x2, x2),
        ],
        below=-power,
    )


def exponential_transforms():
    """e^{0.5x + 0.7y}, at x₂ = 0.1."""
    x2, exponent = Fraction(1, 10), Fraction(12, 100)
    return PayoffTransforms(
        x2=x2,
        value=lambda x: mpmath.exp((50 * x + 7) / 100),
        section=[Piece(lambda xi: 2 / (1 - 2j * xi), x2, exponent=exponent)],
        diagonal=[Piece(lambda eta: 5 / (5j * eta - 6), x2, exponent=exponent)],
        double=[Piece(lambda xi, eta: 10 / ((1 - 2j * xi) * (5j * eta - 6)), x2, x2, exponent)],
        below="-1.2",
    )
