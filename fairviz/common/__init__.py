"""What every part uses: messages, wording, callers' tables, the maxima, progress and kernels."""
