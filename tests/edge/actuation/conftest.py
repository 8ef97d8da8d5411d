import pytest

from tests.edge.actuation.bench import Bench


@pytest.fixture
def bench_with(tmp_path):
    return lambda *model, **options: Bench(tmp_path, *model, **options)


@pytest.fixture
def bench(bench_with):
    """A PI30 whose owner has POP 1, PCP 1 and 30 A. Sunward may charge with 20 A."""
    return bench_with()
