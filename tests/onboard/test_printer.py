import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.drivers.printer import Printer
from tests.support import needs

LAYOUT = '{"at": "%s", %.4f,%.7f,%.5g,%.4g,%.1g}\n'
EDGES = [0.0, -0.0, 0.03125, 0.5, 2.5, 9.99995, 99_999.5, 99_999.4, 1e5, 1e-4, 9.99999e-5, -1e-9]

pytestmark = needs("cc")


def printed_and_expected(values, labels=None):
    labels = labels or ["noon"] * len(values)
    rows = np.repeat(np.array(values)[:, None], 5, axis=1)
    expected = "".join(LAYOUT % (label, *row) for label, row in zip(labels, rows, strict=True))
    return Printer(LAYOUT, "c").print(np.array(labels, "S"), rows).decode(), expected


def test_it_prints_as_python_does_at_every_size():
    random = np.random.default_rng(0)
    values = random.choice([-1, 1], 20_000) * 10 ** random.uniform(-14, 15, 20_000)
    printed, expected = printed_and_expected([*values, *EDGES])
    assert printed == expected


@given(st.integers(-(10**9), 10**9), st.integers(0, 12))
def test_ties_go_to_the_even_digit(whole, halvings):
    printed, expected = printed_and_expected([whole / 2**halvings])
    assert printed == expected


@pytest.mark.parametrize("odd", [math.nan, -math.inf, 1e300, 5e-324])
def test_what_is_out_of_its_range_is_printed_all_the_same(odd):
    printed, expected = printed_and_expected([1.0, odd, 2.0])
    assert printed == expected


def test_labels_may_differ_in_length():
    printed, expected = printed_and_expected([1.0, 2.0], ["noon", "midnight"])
    assert printed == expected
