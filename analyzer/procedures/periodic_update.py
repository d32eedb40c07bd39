"""The update that an idle UE owes the network each time its periodic timer runs out."""

from analyzer.judge.timing import Span
from analyzer.kit import Message, Run, Timer, seconds
from analyzer.kit.connection import ConnectionRelease
from analyzer.procedures.systems import SCRIPTED, UNSEEN_CAUSES, System, having

PERIODIC_PURPOSES = {1: "An idle UE makes a periodic update when the timer runs out, and no sooner."}


def updates_periodically(run: Run, nas: System, timer: Timer) -> None:
    """Judges the time from the accept that starts the run to the UE's next registration."""
    accept, field = run.start, timer.name.lower()
    update = run.find(nas.any_registration)
    release = run.find(ConnectionRelease, until=update)
    periodic = update if nas.periodic_update.matches(update) else None
    strictly = accept.fields.get("strictly_periodic")
    if not (release or strictly) or nas.emergency_register.matches(run.find_last(nas.register)):
        return
    source = accept if field in accept.fields else run.find_last(having(nas.accept, field))
    value = source.fields[field] if source else None
    period = timer.signalled(value)
    if not periodic and run.find(nas.deregister, until=accept + period):
        return
    run.assume_none(nas.registration_ends, nas.service_reject, because="the UE may be registered no more")
    if not run.asked and isinstance(value, float) and run.comes_by(periodic, accept + seconds(value / 10)):
        run.excuse(because=SCRIPTED)
    if source is not accept:
        run.excuse(because=f"this accept has no {timer.name}, so the UE may hold a value that was not captured")
    if value in (0, "deactivated"):
        if periodic:
            run.verify(
                periodic, False, f"no periodic update, as {timer.name} is off", periodic.name, step="update", purpose=1
            )
        return

    idle_since = accept if strictly else _last_idle(run, nas, update, period)
    if periodic is not None:
        # Whatever happened on the air, the UE was still connected when it last spoke.
        heard = accept if idle_since is accept else run.find_last(nas.uplink, before=periodic, after=accept) or accept
        if run.forbid(nas.periodic_update, until=(heard + period).earliest, step="update", purpose=1, quiet=True):
            return
    if idle_since is not None and (periodic or idle_since is not accept):
        run.allow_for(f"{UNSEEN_CAUSES}, or a connection elsewhere,")
        run.assume_none(nas.any_registration.such_that(lambda m: m is not periodic), because="that restarts the timer")
        run.expect(nas.periodic_update, after=idle_since, at=idle_since + period, step="update", purpose=1)


def _last_idle(run: Run, nas: System, update: Message | None, period: Span) -> Message | None:
    """The release after which the UE stayed idle until the update, or for longer than the timer."""
    for release in run.find_all(ConnectionRelease, until=update):
        following = run.find(nas.uplink, ConnectionRelease, after=release, until=release + period)
        if following is None or following is update:
            return release
    return None
