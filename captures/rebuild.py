"""Writes the simulated sample captures: `python captures/rebuild.py [FOLDER]`.

A sample is named CASE_VERDICT_REASON, after the verdict that `pcapverdict check --case CASE` must give it.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from analyzer.simulate import Lab, Ue

T3521 = 15
EMERGENCY_LIFETIME = 100


def registered_and_idle(lab: Lab, ue: Ue) -> Ue:
    ue.register()
    lab.wait(2)
    ue.release("user-inactivity")
    lab.wait_until(10)
    return ue


def unanswered_deregistration(lab: Lab, ue: Ue, gaps: Sequence[float] = (T3521,) * 4, silence: float = 20) -> None:
    """TS 38.523-1 9.1.6.1.2."""
    ue.send("DEREGISTRATION REQUEST", switch_off=False)
    for gap in gaps:
        lab.wait(gap)
        ue.send("DEREGISTRATION REQUEST", switch_off=False)
    lab.wait(silence)


def switch_off_in_service_request(
    lab: Lab, ue: Ue, *, delay: float = 1, marked: bool = True, answers_paging: bool = False, **detach: Any
) -> None:
    """TS 36.523-1 9.3.1.16. The detach comes `delay` seconds after the switch-off, and is sent with `detach`."""
    ue.page()
    lab.wait(0.1)
    ue.service_request(answered=False)
    lab.wait(3)
    if marked:
        lab.mark("switch-off")
    lab.wait(delay)
    ue.send("DETACH REQUEST", **{"switch_off": True, **detach})
    lab.wait(0.1)
    ue.release()
    lab.wait(5)
    ue.page()
    if answers_paging:
        lab.wait(0.2)
        ue.service_request(answered=False)
    lab.wait(10)


def emergency_call(lab: Lab, ue: Ue, *, refreshes: bool = False, watch: float = 160) -> None:
    """TS 34.229-5 10.15, from its preamble on. The capture runs for `watch` seconds after the call."""
    ue.register()
    ue.establish_session(dnn="ims")
    ims = ue.ims()
    ims.register()
    ims.subscribe()
    lab.wait(2)
    ue.release("user-inactivity")
    lab.wait_until(10)
    ue.establish_session(emergency=True)
    registered = ims.register(emergency=True, expires=EMERGENCY_LIFETIME)
    lab.wait(0.1)
    call = ims.call("urn:service:sos")
    lab.wait(10)
    ended = call.hang_up()
    if refreshes:
        lab.wait_until(registered + EMERGENCY_LIFETIME / 2)
        ims.refresh(emergency=True, expires=EMERGENCY_LIFETIME)
    lab.wait_until(ended + watch)


def _idle_5g(lab: Lab) -> Ue:
    return registered_and_idle(lab, lab.ue_5g())


def _idle_lte(lab: Lab) -> Ue:
    return registered_and_idle(lab, lab.ue_lte())


SAMPLES: dict[str, Callable[[Lab], None]] = {
    "9.1.6.1.2_pass_five-requests": lambda lab: unanswered_deregistration(lab, _idle_5g(lab)),
    "9.1.6.1.2_fail_late-retransmission": lambda lab: unanswered_deregistration(lab, _idle_5g(lab), (15, 15, 16.9, 15)),
    "9.1.6.1.2_inconclusive_ends-too-early": lambda lab: unanswered_deregistration(lab, _idle_5g(lab), silence=10),
    "9.3.1.16_pass_detach-in-time": lambda lab: switch_off_in_service_request(lab, _idle_lte(lab)),
    "9.3.1.16_fail_answers-paging": lambda lab: switch_off_in_service_request(lab, _idle_lte(lab), answers_paging=True),
    "9.3.1.16_inconclusive_no-mark": lambda lab: switch_off_in_service_request(
        lab, _idle_lte(lab), delay=4, marked=False
    ),
    "10.15_pass_registration-lapses": lambda lab: emergency_call(lab, lab.ue_5g()),
    "10.15_fail_refresh-at-half-time": lambda lab: emergency_call(lab, lab.ue_5g(), refreshes=True),
    "10.15_inconclusive_ends-too-early": lambda lab: emergency_call(lab, lab.ue_5g(), watch=60),
}


def rebuild(folder: Path) -> list[Path]:
    paths = []
    for name, script in SAMPLES.items():
        lab = Lab()
        script(lab)
        paths.append(lab.write(folder / f"{name}.pcapng"))
    return paths


if __name__ == "__main__":
    for path in rebuild(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent):
        print(path)
