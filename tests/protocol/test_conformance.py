"""Jupyter's own conformance suite, which validates every message against the protocol's schema."""

import jupyter_kernel_test
import pytest


@pytest.mark.usefixtures("kernelspec")
class TestConformance(jupyter_kernel_test.KernelTests):
    kernel_name = "atrisk"
    language_name = "atrisk"
    file_extension = ".R"

    code_hello_world = 'cat("hello, world")'
    code_generate_error = 'stop("no good")'
    code_inspect_sample = "survfit"
    completion_samples = [{"text": "survdif", "matches": ["survdiff"]}]
    complete_code_samples = ["1", "x <- c(1, 2)", "f <- function(x) {\n  x\n}"]
    incomplete_code_samples = ["c(1,", "x <-", "if (x) {", '"open']
    invalid_code_samples = ["1 +* 2", "c(1))"]
    code_execute_result = [
        {"code": "1 + 2", "result": "[1] 3"},
        {"code": "head(lung)", "mime": "text/html"},
    ]
    code_display_data = [
        {"code": "plot(1:3, 1:3)", "mime": "application/vnd.plotly.v1+json"},
        {"code": "plot(1:3, 1:3)", "mime": "image/png"},
        {"code": 'warning("mind")', "mime": "text/plain"},
    ]
    code_history_pattern = "1 ? 2*"
    supported_history_operations = ("tail", "range", "search")

    # No cell can do these three things. Warnings and help are displays, and only the progress
    # bar clears output; test_execution.py holds the kernel to that.
    test_execute_stderr = None
    test_pager = None
    test_clear_output = None
