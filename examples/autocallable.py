"""A single-stock autocallable note as a sum of cases, checked against Monte Carlo.

    python examples/autocallable.py

The note has a face value of 100 and runs for two years. On each quarterly date from the second on, it is called if
the stock is at or above that date's trigger, which steps down; it then pays its face value and 2 for each quarter
gone. If it is never called, it pays its face value at maturity, unless the stock ends below 70% of its start. Then the
holder gets the stock instead.
"""

import numpy as np

from verify import Case, values

SIGMA, THETA, NU, RATE, DIVIDEND = 0.25, -0.15, 0.3, 0.04, 0.01
TRIGGERS = [None, 100, 100, 100, 95, 95, 90, 90]
REDEMPTIONS = [100 + 2 * quarter for quarter in range(1, 9)]
PROTECTION = 70


def legs():
    """Each leg's weight, and its case. All are knocked out when the note is called."""
    terms = {
        "model": f"vg(sigma={SIGMA}, theta={THETA}, nu={NU})",
        "maturity": "2Y",
        "dates": "quarterly",
        "spot": 100,
        "rate": RATE,
        "dividend": DIVIDEND,
        "barrier": [trigger or "none" for trigger in TRIGGERS],
    }
    return {
        "redemption, or the stock": (
            1,
            Case("up-and-out-put", strike=PROTECTION, pays="asset", rebate=REDEMPTIONS, **terms),
        ),
        "face value at maturity": (1, Case("up-no-touch", cash=100, **terms)),
        "face value forgone": (-1, Case("up-and-out-put", strike=PROTECTION, pays="cash", cash=100, **terms)),
    }


def note():
    """The note's value, and its error."""
    weights, cases = zip(*legs().values(), strict=True)
    results = values(cases, engine="double", confirm=True)
    return sum(w * result.value for w, result in zip(weights, results, strict=True)), sum(r.error for r in results)


def monte_carlo(paths=1_000_000, seed=1):
    """The note's value straight from its terms, and the standard error."""
    rng, quarter = np.random.default_rng(seed), 0.25
    drift = RATE - DIVIDEND + np.log(1 - THETA * NU - SIGMA**2 * NU / 2) / NU
    stock, paid, alive = np.full(paths, 100.0), np.zeros(paths), np.ones(paths, dtype=bool)
    for date, (trigger, redemption) in enumerate(zip(TRIGGERS, REDEMPTIONS, strict=True), start=1):
        clock = rng.gamma(quarter / NU, NU, paths)
        stock *= np.exp(drift * quarter + THETA * clock + SIGMA * np.sqrt(clock) * rng.standard_normal(paths))
        called = alive & (stock >= (trigger or np.inf))
        paid[called] = redemption * np.exp(-RATE * date * quarter)
        alive &= ~called
    paid[alive] = np.where(stock < PROTECTION, stock, 100)[alive] * np.exp(-RATE * 2)
    return paid.mean(), paid.std() / np.sqrt(paths)


if __name__ == "__main__":
    print("as a sum of cases: {} ± {:.1e}".format(*note()))
    print("by Monte Carlo:    {:.3f} ± {:.3f} (one standard error)".format(*monte_carlo()))
