"""A contestant in a process of its own. It reads a line of JSON for each turn and answers with one.

The first line names a function and its keywords. That function prepares all that a warm call may
keep, and returns the call to time, which takes a seed. Each later line is the length of a turn.
"""

import json
import os
import pkgutil
import subprocess
import sys
import time
from itertools import count


def whole_process(arguments):
    """A contestant that starts Python anew on each call, and reads the JSON that it prints."""
    return lambda _seed: json.loads(subprocess.check_output([sys.executable, *arguments]))


def serve():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a library's own printing must not pass for an answer
    name, keywords = json.loads(input())
    run, seeds = pkgutil.resolve_name(f"benchmarks.peers.{name}")(**keywords), count()
    for line in sys.stdin:
        seconds, results = [], []
        while not seconds or sum(seconds) < float(line):
            start = time.perf_counter()
            results.append(run(next(seeds)))
            seconds.append(time.perf_counter() - start)
        distinct = {json.dumps(each, default=lambda array: array.tolist()) for each in results}
        print(json.dumps([seconds, sorted(distinct)]), file=answers, flush=True)


if __name__ == "__main__":
    serve()
