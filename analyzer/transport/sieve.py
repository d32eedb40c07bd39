"""Decides when to reject user plane in bulk, and loads NumPy only then."""

from typing import TYPE_CHECKING

from analyzer.transport.outlet import GTP_USER_PLANE, OTHER_TCP, OTHER_UDP, Outlet

if TYPE_CHECKING:
    from analyzer.capture.skim import Mask, Survey
    from analyzer.transport.bulk import BulkFilter

USER_PLANE_BEFORE_SIEVING = 500


class UserPlaneSieve:
    def __init__(self, outlet: Outlet) -> None:
        self._outlet = outlet
        self._filter: BulkFilter | None = None

    def pays(self) -> bool:
        contents = self._outlet.contents
        user_plane = contents[GTP_USER_PLANE] + contents[OTHER_TCP] + contents[OTHER_UDP]
        return user_plane >= max(USER_PLANE_BEFORE_SIEVING, contents["SCTP"] // 4)

    def reject(self, survey: "Survey") -> "Mask":
        if self._filter is None:
            from analyzer.transport.bulk import BulkFilter

            self._filter = BulkFilter(self._outlet)
        return self._filter.reject(survey)
