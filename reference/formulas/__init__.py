"""The paper's formulas, one by one, in their corrected forms. docs/formulas.md maps its results to these names."""

from reference.formulas.hardy import annulus_norm, circle_error_bound, line_error_bound, recommended_step, strip_norm
from reference.formulas.z_inversion import Inversion, inverse_z
from reference.formulas.z_plan import InversionPlan, plan_inverse_z
from reference.formulas.z_transform import ZTransform

__all__ = [
    "Inversion",
    "InversionPlan",
    "ZTransform",
    "annulus_norm",
    "circle_error_bound",
    "inverse_z",
    "line_error_bound",
    "plan_inverse_z",
    "recommended_step",
    "strip_norm",
]
