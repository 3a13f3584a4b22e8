# SPDX-License-Identifier: GPL-3.0-or-later
"""What only a whole run shows: users that join or leave, and gaps that were filled with zeros."""

from collections.abc import Iterable
from typing import Any

from .findings import Finding, named


def with_whole_run(findings: Iterable[Finding], totals: Any, status: Any) -> list[Finding]:
    """Adds those of a `link_totals` and a `sync_status`, which is None for aligned frames.

    They replace what an excerpt has made of the same causes.
    """
    part_time = [
        user
        for user, frames in enumerate(totals.user_frames)
        if totals.heard[user] and frames < totals.frames
    ]
    zero_filled = status.zero_filled if status else 0

    def is_explained(finding: Finding) -> bool:
        if finding.kind in ("user_unheard", "later") and finding.voided:
            return set(finding.voided) <= set(part_time)
        return finding.kind == "gaps" and zero_filled > 0 and zero_filled >= status.frames_lost

    found = [finding for finding in findings if not is_explained(finding)]
    found += [_activity(totals, user) for user in part_time]
    if zero_filled:
        text = (
            f"zeros stand in place of samples in {zero_filled} frame(s), which are lost, or "
            "decoded without the antennas that were hit; look for dropped datagrams"
        )
        found.append(Finding("zero_filled", text))
    return found


def _activity(totals: Any, user: int) -> Finding:
    events = [("joined", totals.joined[user]), ("left", totals.left[user])]
    events = sorted((event for event in events if event[1]), key=lambda event: event[1][0])
    when = " and ".join(f"{verb} at {named('frame', numbers)}" for verb, numbers in events)
    return Finding(
        "user_activity",
        f"user {user} {when}; its figures count only the {totals.user_frames[user]} of "
        f"{totals.frames} frames that it sent",
    )
