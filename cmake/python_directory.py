# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints where, relative to the prefix given, this interpreter's packages belong."""

import os
import site
import sys

prefix = os.path.realpath(sys.argv[1])
known = [os.path.relpath(os.path.realpath(path), prefix) for path in site.getsitepackages()]
usual = "lib/python{}.{}/site-packages".format(*sys.version_info)
print(next((path for path in known if path.startswith("lib")), usual))
