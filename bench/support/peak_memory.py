"""Runs the script that follows, with its arguments, then prints the peak resident memory as a JSON line."""
import json
import os
import resource
import runpy
import sys

del sys.argv[0]
sys.path[0] = os.path.dirname(sys.argv[0])
runpy.run_path(sys.argv[0], run_name="__main__")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # bytes on macOS, KiB elsewhere
print(json.dumps({"peak_mib": peak / (2**20 if sys.platform == "darwin" else 2**10)}))
