# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo sweeps through the blocks, behind `simulate` and `paper`. Not a public interface."""
