"""Speed and accuracy comparisons, and the SciPy code that ssrjax is compared with."""
