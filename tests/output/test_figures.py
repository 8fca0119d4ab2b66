"""Figures are shown as a planner would write them."""

import pytest

from bnd_engine.output.text.headings import format_value


@pytest.mark.parametrize(
    ("column", "value", "text"),
    [
        ("value", 1.421e-13, "0"),
        ("value", -1.421e-13, "0"),
        ("value_per_cost", 4.2e-5, "0.000042"),
        ("value", 12.3456, "12.3"),
        ("value", 20, "20"),
        ("value", 12345.6, "12,346"),
        ("flow", 739.34, "739"),
        ("flow", 2.54, "2.5"),
        ("flow_change", -1e-9, "0"),
        ("saving_share", -1e-16, "0.0 %"),
        ("minutes_saved", -1e-14, "0.0"),
    ],
)
def test_no_exponent_and_no_false_precision(column, value, text):
    assert format_value(column, value) == text
