"""The messages of TS 24.301 clause 8, in the notation of `layout`."""

from analyzer.nas.layout import BOTH, DOWN, UP, Row

# ATTACH and TRACKING AREA UPDATE share most of their optional IEs.
_REQUEST = (
    "19/3 50:additional_guti_eps 52/5:last_tai 5C/2 31 13/5 9- 11 20 40 F- 5D D- E- C- 10 6A:requested_t3324_eps"
    " 5E:requested_t3412 6E 6F 6D 17/1 32 34 35 36 38"
)
_ACCEPT = (
    "50:guti_eps 13/5 23 53/1:cause 17/1:t3402 59/1:t3423 4A 34 64:features F- 5E:t3412_extended 6A:t3324_eps 6E 65"
    " E- D- 6B:t3448 C- 6C:t3447 7A 7C 66 B- 35 36 38 1D 1E 1F 20"
)
_ACCESS_LIMITS = "1C 1D 1E"  # lower bound timer, forbidden tracking areas

MOBILITY: tuple[Row, ...] = (
    (0x41, UP, "ATTACH REQUEST", "H:ksi+attach_type LV:identity_eps LV LVE:esm_container", f"{_REQUEST} B-"),
    (0x42, DOWN, "ATTACH ACCEPT", "H:+attach_result 1:t3412 LV:tai_list_eps LVE:esm_container", _ACCEPT),
    (0x43, UP, "ATTACH COMPLETE", "LVE:esm_container", ""),
    (0x44, DOWN, "ATTACH REJECT", "1:cause", f"78:esm_container 5F:t3346 16:t3402 A- {_ACCESS_LIMITS}"),
    (0x45, UP, "DETACH REQUEST", "H:ksi+ue_detach LV:identity_eps", ""),
    (0x45, DOWN, "DETACH REQUEST", "H:+network_detach", f"53/1:cause {_ACCESS_LIMITS}"),
    (0x46, BOTH, "DETACH ACCEPT", "", ""),
    (
        0x48,
        UP,
        "TRACKING AREA UPDATE REQUEST",
        "H:ksi+update_type LV:identity_eps",
        f"B- 8- 55/4 58 A- 57 {_REQUEST} 29 28 30",
    ),
    (0x49, DOWN, "TRACKING AREA UPDATE ACCEPT", "H:+update_result", f"5A/1:t3412 54:tai_list_eps 57 68 37 {_ACCEPT}"),
    (0x4A, UP, "TRACKING AREA UPDATE COMPLETE", "", ""),
    (0x4B, DOWN, "TRACKING AREA UPDATE REJECT", "1:cause", f"5F:t3346 A- {_ACCESS_LIMITS}"),
    (0x4C, UP, "EXTENDED SERVICE REQUEST", "H:ksi+extended_service LV:identity_gsm", "B- 57 D- 29 28"),
    (0x4D, UP, "CONTROL PLANE SERVICE REQUEST", "H:ksi+control_plane_service_eps", "78:esm_container 67 57 D- 29 28"),
    (0x4E, DOWN, "SERVICE REJECT", "1:cause", f"5B/1:t3442 5F:t3346 6B:t3448 {_ACCESS_LIMITS}"),
    (0x4F, DOWN, "SERVICE ACCEPT", "", "57 6B:t3448 37 1D 1E"),
    (0x50, DOWN, "GUTI REALLOCATION COMMAND", "LV:guti_eps", "54:tai_list_eps 65 66 B-"),
    (0x51, UP, "GUTI REALLOCATION COMPLETE", "", ""),
    (0x52, DOWN, "AUTHENTICATION REQUEST", "H:+ksi 16:rand LV:autn", ""),
    (0x53, UP, "AUTHENTICATION RESPONSE", "LV", ""),
    (0x54, DOWN, "AUTHENTICATION REJECT", "", ""),
    (0x55, DOWN, "IDENTITY REQUEST", "H:+identity_type_eps", ""),
    (0x56, UP, "IDENTITY RESPONSE", "LV:identity_gsm", ""),
    (0x5C, UP, "AUTHENTICATION FAILURE", "1:cause", "30"),
    (0x5D, DOWN, "SECURITY MODE COMMAND", "1:algorithms_eps H:+ksi LV", "C-:imeisv_request 55/4 56/4 4F 6F D- 37"),
    (0x5E, UP, "SECURITY MODE COMPLETE", "", "23:imeisv_eps 79:nas_container 66 67"),
    (0x5F, UP, "SECURITY MODE REJECT", "1:cause", ""),
    (0x60, BOTH, "EMM STATUS", "1:cause", ""),
    (0x61, DOWN, "EMM INFORMATION", "", "43 45 46/1 47/7 49"),
    (0x62, DOWN, "DOWNLINK NAS TRANSPORT", "LV", ""),
    (0x63, UP, "UPLINK NAS TRANSPORT", "LV", ""),
    (0x64, DOWN, "CS SERVICE NOTIFICATION", "1", "60 61/1 62/1 63"),
    (0x68, DOWN, "DOWNLINK GENERIC NAS TRANSPORT", "1 LVE", "65"),
    (0x69, UP, "UPLINK GENERIC NAS TRANSPORT", "1 LVE", "65"),
)

_OPTIONS = "27 33 7B"  # protocol configuration options, NBIFOM container, extended options
_LEGACY_QOS = "30 32/1 8- 34"
_REFUSAL = f"{_OPTIONS} 37:back_off 6B"

SESSION: tuple[Row, ...] = (
    (
        0xC1,
        DOWN,
        "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST",
        "LV:qci LV:apn LV:address",
        f"5D {_LEGACY_QOS} 5E 58/1:cause {_OPTIONS} B- C- 66 9- 6E 5F",
    ),
    (0xC2, UP, "ACTIVATE DEFAULT EPS BEARER CONTEXT ACCEPT", "", "27 7B"),
    (0xC3, UP, "ACTIVATE DEFAULT EPS BEARER CONTEXT REJECT", "1:cause", "27 7B"),
    (
        0xC5,
        DOWN,
        "ACTIVATE DEDICATED EPS BEARER CONTEXT REQUEST",
        "H:+linked_bearer_id LV:qci LV",
        f"5D {_LEGACY_QOS} {_OPTIONS} C- 5C",
    ),
    (0xC6, UP, "ACTIVATE DEDICATED EPS BEARER CONTEXT ACCEPT", "", _OPTIONS),
    (0xC7, UP, "ACTIVATE DEDICATED EPS BEARER CONTEXT REJECT", "1:cause", _OPTIONS),
    (0xC9, DOWN, "MODIFY EPS BEARER CONTEXT REQUEST", "", f"5B:qci 36 {_LEGACY_QOS} 5E {_OPTIONS} C- 66 5F 5C"),
    (0xCA, UP, "MODIFY EPS BEARER CONTEXT ACCEPT", "", _OPTIONS),
    (0xCB, UP, "MODIFY EPS BEARER CONTEXT REJECT", "1:cause", _OPTIONS),
    (0xCD, DOWN, "DEACTIVATE EPS BEARER CONTEXT REQUEST", "1:cause", f"{_OPTIONS} 37:back_off C-"),
    (0xCE, UP, "DEACTIVATE EPS BEARER CONTEXT ACCEPT", "", "27 7B"),
    (
        0xD0,
        UP,
        "PDN CONNECTIVITY REQUEST",
        "H:pdn_type+request_type_eps",
        f"D-:esm_information_transfer 28:apn {_OPTIONS} C- 66",
    ),
    (0xD1, DOWN, "PDN CONNECTIVITY REJECT", "1:cause", _REFUSAL),
    (0xD2, UP, "PDN DISCONNECT REQUEST", "H:+linked_bearer_id", "27 7B"),
    (0xD3, DOWN, "PDN DISCONNECT REJECT", "1:cause", "27 7B"),
    (0xD4, UP, "BEARER RESOURCE ALLOCATION REQUEST", "H:+linked_bearer_id LV LV:qci", f"{_OPTIONS} C- 5C"),
    (0xD5, DOWN, "BEARER RESOURCE ALLOCATION REJECT", "1:cause", _REFUSAL),
    (
        0xD6,
        UP,
        "BEARER RESOURCE MODIFICATION REQUEST",
        "H:+linked_bearer_id LV",
        f"5B:qci 58/1:cause {_OPTIONS} C- 66 5C",
    ),
    (0xD7, DOWN, "BEARER RESOURCE MODIFICATION REJECT", "1:cause", _REFUSAL),
    (0xD9, DOWN, "ESM INFORMATION REQUEST", "", ""),
    (0xDA, UP, "ESM INFORMATION RESPONSE", "", "28:apn 27 7B"),
    (0xDB, DOWN, "NOTIFICATION", "LV", ""),
    (0xDC, BOTH, "ESM DUMMY MESSAGE", "", ""),
    (0xE8, BOTH, "ESM STATUS", "1:cause", ""),
    (0xE9, UP, "REMOTE UE REPORT", "", "79 7A 6F"),
    (0xEA, DOWN, "REMOTE UE REPORT RESPONSE", "", ""),
    (0xEB, BOTH, "ESM DATA TRANSPORT", "LVE", "F-"),
)
