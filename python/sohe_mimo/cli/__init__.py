# SPDX-License-Identifier: GPL-3.0-or-later
"""The `sohe-mimo` command. Nothing here is a public Python interface."""
