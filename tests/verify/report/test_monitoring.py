import pytest

from verify.report.measure import monitoring
from verify.report.sections.monitoring import convergence_blocks, convergence_finding


def test_under_black_scholes_the_order_is_a_half_and_the_shift_closes_the_gap():
    """Broadie, Glasserman and Kou's theorem."""
    rows = monitoring.measure_monitoring("bs", "up-and-out-call", (252, 1008))["monitoring"]
    assert rows[-1]["order"] == pytest.approx(0.5, abs=0.03)
    assert all(abs(row["shift_error"]) < 0.05 * row["gap"] for row in rows)
    assert not convergence_blocks(rows)[-1].marked


def test_under_variance_gamma_the_order_is_one_and_the_shift_does_harm():
    data = monitoring.measure_monitoring("vg", "down-and-out-call", (63, 252))
    daily = data["monitoring"][-1]
    assert daily["continuous"] == "9.12928685"
    assert daily["order"] == pytest.approx(1, abs=0.1)
    assert convergence_blocks(data["monitoring"])[-1].marked == {0, 1}
    assert f"the order {daily['order']:.2f} under VG" in convergence_finding(data["monitoring"])
