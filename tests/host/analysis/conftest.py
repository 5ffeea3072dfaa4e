import warnings

import pytest


@pytest.fixture(autouse=True)
def no_numeric_warnings():
    """An empty value must not come with a warning on the user's terminal."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        yield
