"""Runs the networks whose weights ship with Tercio."""

from functools import cache
from pathlib import Path
from typing import Any


@cache
def session(weights: Path) -> Any:
    """On one core, as every job is."""
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # in case the user's program loaded it before Tercio
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # it would set aside working memory anew for each length of input
    return onnxruntime.InferenceSession(weights, options, providers=["CPUExecutionProvider"])
