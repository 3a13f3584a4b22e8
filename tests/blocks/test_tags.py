# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of tags against what the blocks write, and against the manual."""

import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import gr, sohe_mimo
from gnuradio.sohe_mimo import _native
from links import FORMS, fused

from support import finish, run

FORMAT, ADC = sohe_mimo.frame_format(2, 0, 40), sohe_mimo.adc(3)


def hop(form=fused, ebn0=20, antennas=8, **options):
    return [
        sohe_mimo.channel_model(FORMAT, antennas, ebn0),
        *form(FORMAT, ADC, antennas, **options),
    ]


def keys(*chain):
    """Those of the tags that every frame has."""
    tags = run(sohe_mimo.frame_source(FORMAT, frames=2), *chain).tags
    return {str(tag.key) for tag in tags} - {"sinr_shortfall"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("detector", ["zf", "ep"])
def test_each_tag_is_in_the_table_with_its_type(form, detector):
    out = run(sohe_mimo.frame_source(FORMAT, frames=2), *hop(form, detector=detector, dither=0.1))
    assert len(out.tags) >= 14
    for tag in out.tags:
        kinds = _native._tags[str(tag.key)]["type"].split("|")
        assert any(getattr(pmt, f"is_{kind}")(tag.value) for kind in kinds), tag.key


@pytest.mark.parametrize("first", FORMS)
@pytest.mark.parametrize("second", FORMS)
@pytest.mark.parametrize(("before", "after"), [("ep", "zf"), ("zf", "ep")])
def test_a_relay_passes_on_nothing_of_the_first_hop(first, second, before, after):
    relayed = keys(*hop(first, detector=before, dither=0.1), *hop(second, detector=after))
    assert relayed == keys(*hop(second, detector=after))


@pytest.mark.parametrize(
    ("choice", "detector", "written"),
    [
        ("detection", "zf", {"sinr", "symbol_gain"}),
        ("detection", "ep", {"sinr", "llr"}),
        ("none", "ep", set()),
    ],
)
def test_tags_may_be_switched_off(choice, detector, written):
    fewer, every = (
        run(sohe_mimo.frame_source(FORMAT, frames=2), *hop(detector=detector, tags=tags))
        for tags in (choice, "all")
    )
    assert {str(tag.key) for tag in fewer.tags} == {"frame", "true_csi"} | written
    assert (fewer.items == every.items).all()


def test_a_receiver_without_tags_passes_on_none_of_an_earlier_ones():
    assert keys(*hop(), *fused(FORMAT, ADC, 2, tags="none")) == {"frame", "true_csi"}


def test_an_unknown_choice_of_tags_is_refused():
    with pytest.raises(ValueError, match=r"tags.*detection"):
        fused(FORMAT, ADC, 2, tags="csi")


def test_a_second_detector_outdates_the_first_ones_tags():
    assert "llr" not in keys(*hop(detector="ep"), *fused(FORMAT, ADC, 2))


def test_a_channel_estimate_survives_a_later_quantizer():
    estimator = sohe_mimo.channel_estimator(FORMAT, sohe_mimo.adc(0), 8)
    assert "csi" in keys(hop()[0], estimator, sohe_mimo.quantizer(FORMAT, ADC, 8))


def test_the_manual_lists_every_tag():
    page = (Path(__file__).parents[2] / "docs" / "blocks.md").read_text()
    section = page.split("## Tags")[1].split("\n## ")[0]
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", section, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(_native._tags)


class Keeper(gr.sync_block):
    """Holds some of the tags' vectors, each beside a copy of what it was when it came."""

    def __init__(self):
        super().__init__("keeper", [(np.complex64, FORMAT.users)], None)
        self.kept, self.copies = [], []

    def work(self, input_items, output_items):
        for tag in self.get_tags_in_window(0, 0, len(input_items[0])):
            if tag.offset % (7 * FORMAT.length) == 0 and pmt.is_uniform_vector(tag.value):
                self.kept.append(tag.value)
                self.copies.append(pmt.serialize_str(tag.value))
        return len(input_items[0])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_vector_is_used_again_only_once_nobody_holds_it(threads):
    def chain():
        return sohe_mimo.frame_source(FORMAT, frames=3000), *hop(threads=threads)

    keeper = Keeper()
    finish(*chain(), keeper, chunk=10 * FORMAT.length)
    assert len(keeper.kept) >= 5 * len(range(0, 3000, 7))
    assert [pmt.serialize_str(value) for value in keeper.kept] == keeper.copies
    # A vector sink keeps every tag, so none of its vectors has been used before.
    fresh = [
        pmt.serialize_str(tag.value)
        for tag in run(*chain()).tags
        if tag.offset % (7 * FORMAT.length) == 0 and pmt.is_uniform_vector(tag.value)
    ]
    assert keeper.copies == fresh
