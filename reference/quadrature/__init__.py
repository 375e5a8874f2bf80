"""The trapezoid rule on sinh contours: grids, poles, Cauchy sums and the two Z-inversions."""
