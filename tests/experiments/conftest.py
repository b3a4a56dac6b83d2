from tests.experiments.support import estimates, figures  # noqa: F401
