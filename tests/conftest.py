import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compile the default build once, before the workers all would."""
    if getattr(config.option, "numprocesses", None) and not hasattr(config, "workerinput"):
        from onboard import Navigator

        Navigator()
