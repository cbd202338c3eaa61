"""`epinav bench`. What it measures is for the benchmarks to judge."""

from tests.support import figures, needs


@needs("cc")
def test_it_times_each_kernel_and_the_chosen_filter():
    rows = figures("bench", "--backend", "c", "--filter", "house")["rows"]
    assert [row["work"] for row in rows] == [
        "gravity",
        "earth rotation",
        "orbit step",
        "orbit and covariance step",
        "position update",
        "house, a fix",
    ]
    assert all(row.keys() == {"work", "c_us"} and row["c_us"] > 0 for row in rows)
