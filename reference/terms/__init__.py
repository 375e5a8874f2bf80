"""The terms of a trade, from text to exact values: lists, times, calendars, curves, and the timeline that they make."""
