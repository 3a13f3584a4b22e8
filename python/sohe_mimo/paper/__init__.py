# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of arXiv:2109.05334, behind `sohe-mimo paper`. Not a public interface."""
