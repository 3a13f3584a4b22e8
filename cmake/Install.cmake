# SPDX-License-Identifier: GPL-3.0-or-later
install(TARGETS gnuradio-sohe_mimo)
