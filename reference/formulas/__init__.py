"""The paper's formulas, one by one, in their corrected forms. docs/formulas.md maps its results to these names.

A constant that bears on a stated error is marked derived, chosen or empirical. A chosen one is a convention. An
empirical one is a safety margin, with no proof and no recorded fit: the tests hold the errors that result against
closed forms and direct quadrature.
"""

from reference.formulas.estimate import Estimate
from reference.formulas.factors import factor, factor_atom, factor_remainder
from reference.formulas.general import PayoffTransforms, Piece, expectation
from reference.formulas.hardy import annulus_norm, circle_error_bound, line_error_bound, recommended_step, strip_norm
from reference.formulas.hilbert import joint_cdf_by_hilbert, knock_out_by_projection
from reference.formulas.operators import expected_present_value, joint_cdf, knock_out, no_touch
from reference.formulas.payoffs import Exponential
from reference.formulas.subpolynomial import subpolynomial_map
from reference.formulas.walks import LevyWalk, RandomWalk, admissible_strip
from reference.formulas.z_inversion import Inversion, inverse_z
from reference.formulas.z_plan import InversionPlan, plan_inverse_z
from reference.formulas.z_transform import ZTransform

__all__ = [
    "Estimate",
    "Exponential",
    "Inversion",
    "InversionPlan",
    "LevyWalk",
    "PayoffTransforms",
    "Piece",
    "RandomWalk",
    "ZTransform",
    "admissible_strip",
    "annulus_norm",
    "circle_error_bound",
    "expectation",
    "expected_present_value",
    "factor",
    "factor_atom",
    "factor_remainder",
    "inverse_z",
    "joint_cdf",
    "joint_cdf_by_hilbert",
    "knock_out",
    "knock_out_by_projection",
    "line_error_bound",
    "no_touch",
    "plan_inverse_z",
    "recommended_step",
    "strip_norm",
    "subpolynomial_map",
]
