"""The benchmarks. Each runs as `python -m tests.benchmarks.NAME`, with threads set as the application sets
them."""

from skbd_desktop import blas

blas.use_one_thread()
