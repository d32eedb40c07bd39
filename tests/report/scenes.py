"""Simulated runs of the three reference cases."""

from contextlib import nullcontext

from analyzer.simulate import Lab

T3521, SWITCH_OFF, EMERGENCY = "38.523-1/9.1.6.1.2", "36.523-1/9.3.1.16", "34.229-5/10.15"


def t3521(gaps=(15, 15, 15, 15), *, silence=20, lost=None, bystanders=0, switch_off_in_last=False, runs=1):
    """`lost` is the index of a gap whose retransmission the capture misses. Bystanders are busy throughout."""
    lab = Lab()
    others = [lab.ue_5g() for _ in range(bystanders)]
    ue = lab.ue_5g()
    for other in others:
        other.register()
    for _ in range(runs):
        ue.register()
        lab.wait(5)
        sent = ue.send("DEREGISTRATION REQUEST", switch_off=False)
        for index, gap in enumerate(gaps):
            lab.wait(1)
            for other in others:
                other.release()
                other.service_request()
            lab.wait_until(sent + gap)
            with lab.lost() if index == lost else nullcontext():
                sent = ue.send("DEREGISTRATION REQUEST", switch_off=switch_off_in_last and index == len(gaps) - 1)
        lab.wait(silence)
    return lab


def switch_off(delay=1.0):
    """The UE is switched off 2 s into an unanswered service request, and detaches `delay` seconds later."""
    lab = Lab()
    ue, other = lab.ue_lte(), lab.ue_lte()
    other.register()
    ue.register()
    ue.release()
    lab.wait(3)
    ue.page()
    lab.wait(0.1)
    ue.service_request(answered=False)
    lab.wait(2)
    lab.mark("switch-off")
    other.release()
    lab.wait(delay)
    ue.switch_off()
    lab.wait(3)
    ue.page()
    lab.wait(10)
    return lab


def emergency(transport="udp", refresh=False):
    lab = Lab()
    ue, other = lab.ue_5g(), lab.ims_client(transport)
    ue.register()
    ue.establish_session(emergency=True)
    other.register()
    ims = ue.ims(transport)
    ims.register(emergency=True, expires=120)
    call = ims.call(uri="urn:service:sos")
    lab.wait(5)
    call.hang_up()
    lab.wait(55)
    other.refresh()
    if refresh:
        ims.refresh(emergency=True, expires=120)
    lab.wait(200)
    return lab
