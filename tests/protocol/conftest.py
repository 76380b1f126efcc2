import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from front_end import Kernel


@pytest.fixture
def start_kernel(atrisk):
    with ExitStack() as cleanup:

        def start(**options):
            # pytest's own folders have names too long for an ipc socket's path.
            folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
            kernel = Kernel(atrisk, folder, **options)
            cleanup.callback(kernel.stop)
            return kernel

        yield start


@pytest.fixture
def kernel(start_kernel):
    return start_kernel()


@pytest.fixture
def client(kernel):
    return kernel.connect()
