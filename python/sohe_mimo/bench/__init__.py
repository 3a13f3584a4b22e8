# SPDX-License-Identifier: GPL-3.0-or-later
"""Speed beside peers, for `sohe-mimo bench`. Nothing here is a public Python interface."""
