# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks wired together, for the commands and the examples."""
