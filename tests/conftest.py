import pytest

pytest.register_assert_rewrite("tests.support")

from tests.support import KINDS  # noqa: E402


@pytest.fixture(params=KINDS)
def kind(request):
    """Runs a test once for each shape, feed and hand."""
    return request.param
