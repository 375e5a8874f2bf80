"""The mathematics at any precision: models, contracts, contours, error bounds, planning and the methods."""
