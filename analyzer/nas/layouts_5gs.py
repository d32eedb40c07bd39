"""The messages of TS 24.501 clause 8, in the notation of `layout`."""

from analyzer.nas.layout import BOTH, DOWN, UP, Row

_ACCESS_LIMITS = "75 2C 71 3A 1D 1E"  # CAG lists, disaster wait range, lower bound timer, forbidden tracking areas

MOBILITY: tuple[Row, ...] = (
    (
        0x41,
        UP,
        "REGISTRATION REQUEST",
        "H:ksi+registration_type LVE:identity_5gs",
        "C- 10 2E 2F 52/6:last_tai 17 40 50 B-:mico_request 2B 77:additional_guti_5gs 25 18 51 70 74 8-:payload_type"
        " 7B:payload 9- 53 41 42 71:nas_container 60 6E 6A:requested_t3324_5gs 67 35 48 1A A- 30 29 28 72 32 16 2A"
        " 3B:requested_t3512 3C 3F 56 64",
    ),
    (
        0x42,
        DOWN,
        "REGISTRATION ACCEPT",
        "LV:registration_result",
        "77:guti_5gs 4A 54:tai_list_5gs 15 11 31 21:features 50 26 72 79 B-:mico 9- 27 5E:t3512 5D 16:t3502 34 7A"
        " 73 78 A- 76 51 D- 60 6E 6C:t3447 6B:t3448 6A:t3324_5gs 67 E- 39 74 75 1B 1C 29 68 7B 33 35 70 14 2C 13 1D 1E"
        " 71 7C 1A 2A 3D 32 7D 4F 5B 3C 5C 61 63 64",
    ),
    (0x43, UP, "REGISTRATION COMPLETE", "", "73"),
    (0x44, DOWN, "REGISTRATION REJECT", "1:cause", f"5F:t3346 16:t3502 78 69 68 {_ACCESS_LIMITS} 3E 4D 3F"),
    (0x45, UP, "DEREGISTRATION REQUEST", "H:ksi+ue_deregistration LVE:identity_5gs", "3C 71:nas_container"),
    (0x46, DOWN, "DEREGISTRATION ACCEPT", "", ""),
    (
        0x47,
        DOWN,
        "DEREGISTRATION REQUEST",
        "H:+network_deregistration",
        f"58/1:cause 5F:t3346 6D 68 {_ACCESS_LIMITS}",
    ),
    (0x48, UP, "DEREGISTRATION ACCEPT", "", ""),
    (0x4C, UP, "SERVICE REQUEST", "H:service_type+ksi LVE:identity_5gs", "40 50 25 71:nas_container 29 28"),
    (0x4D, DOWN, "SERVICE REJECT", "1:cause", f"50 5F:t3346 78 6B:t3448 {_ACCESS_LIMITS}"),
    (0x4E, DOWN, "SERVICE ACCEPT", "", "50 26 72 78 6B:t3448 34 1D 1E"),
    (
        0x4F,
        UP,
        "CONTROL PLANE SERVICE REQUEST",
        "H:ksi+control_plane_service_5gs",
        "6F 8-:payload_type 7B:payload 12/1:pdu_session_id 50 F- 40 71:nas_container 24 25 29 28",
    ),
    (0x50, DOWN, "NETWORK SLICE-SPECIFIC AUTHENTICATION COMMAND", "LV:s_nssai LVE", ""),
    (0x51, UP, "NETWORK SLICE-SPECIFIC AUTHENTICATION COMPLETE", "LV:s_nssai LVE", ""),
    (0x52, DOWN, "NETWORK SLICE-SPECIFIC AUTHENTICATION RESULT", "LV:s_nssai LVE", ""),
    (
        0x54,
        DOWN,
        "CONFIGURATION UPDATE COMMAND",
        "",
        "D-:update_indication 77:guti_5gs 54:tai_list_5gs 15 27 43 45 46/1 47/7 49 79 B-:mico 9- 31 11 76 F- 6C:t3447"
        " 75 67 A- 44:registration_result 1B C- 68 72 70 14 2C 13 71 1F 73 E- 4B 78 4C 7B 5B 4F 74 63 5C 64",
    ),
    (0x55, UP, "CONFIGURATION UPDATE COMPLETE", "", ""),
    (0x56, DOWN, "AUTHENTICATION REQUEST", "H:+ksi LV:abba", "21/16:rand 20:autn 78:eap"),
    (0x57, UP, "AUTHENTICATION RESPONSE", "", "2D 78"),
    (0x58, DOWN, "AUTHENTICATION REJECT", "", "78"),
    (0x59, UP, "AUTHENTICATION FAILURE", "1:cause", "30"),
    (0x5A, DOWN, "AUTHENTICATION RESULT", "H:+ksi LVE", "38 3D"),
    (0x5B, DOWN, "IDENTITY REQUEST", "H:+identity_type_5gs", ""),
    (0x5C, UP, "IDENTITY RESPONSE", "LVE:identity_5gs", ""),
    (0x5D, DOWN, "SECURITY MODE COMMAND", "1:algorithms_5gs H:+ksi LV", "E-:imeisv_request 57/1 36 78 38 19 55"),
    (0x5E, UP, "SECURITY MODE COMPLETE", "", "77:imeisv_5gs 71:nas_container 78"),
    (0x5F, UP, "SECURITY MODE REJECT", "1:cause", ""),
    (0x64, BOTH, "5GMM STATUS", "1:cause", ""),
    (0x65, DOWN, "NOTIFICATION", "H:+access_type", ""),
    (0x66, UP, "NOTIFICATION RESPONSE", "", "50"),
    (
        0x67,
        UP,
        "UL NAS TRANSPORT",
        "H:+payload_type LVE:payload",
        "12/1:pdu_session_id 59/1 8-:request_type_5gs 22:s_nssai 25:dnn 24 A- F- 4E 5A 9-",
    ),
    (
        0x68,
        DOWN,
        "DL NAS TRANSPORT",
        "H:+payload_type LVE:payload",
        "12/1:pdu_session_id 24 58/1:cause 37:back_off 3A",
    ),
    (0x69, UP, "RELAY KEY REQUEST", "1 LVE", ""),
    (0x6A, DOWN, "RELAY KEY ACCEPT", "1 LVE", "78"),
    (0x6B, DOWN, "RELAY KEY REJECT", "1", "78"),
    (0x6C, DOWN, "RELAY AUTHENTICATION REQUEST", "1 LVE", ""),
    (0x6D, UP, "RELAY AUTHENTICATION RESPONSE", "1 LVE", ""),
)

SESSION: tuple[Row, ...] = (
    (
        0xC1,
        UP,
        "PDU SESSION ESTABLISHMENT REQUEST",
        "2",
        "9-:pdu_session_type A-:ssc_mode 28 55/2 B- 39 7B 66 6E 6F 74 1F 29 72 70 34 35 36",
    ),
    (
        0xC2,
        DOWN,
        "PDU SESSION ESTABLISHMENT ACCEPT",
        "H:ssc_mode+pdu_session_type LVE LV",
        "59/1:cause 29:address 56/1 22:s_nssai 8- 75 78 79 7B 25:dnn 17 18 77 C- 66 1F 72 71 70 73 38",
    ),
    (0xC3, DOWN, "PDU SESSION ESTABLISHMENT REJECT", "1:cause", "37:back_off F- 78 61 7B 1D 72 77"),
    (0xC5, DOWN, "PDU SESSION AUTHENTICATION COMMAND", "LVE", "7B"),
    (0xC6, UP, "PDU SESSION AUTHENTICATION COMPLETE", "LVE", "7B"),
    (0xC7, DOWN, "PDU SESSION AUTHENTICATION RESULT", "", "78 7B"),
    (0xC9, UP, "PDU SESSION MODIFICATION REQUEST", "", "28 59/1:cause 55/2 B- 13/2 7A 79 75 7B 74 66 1F 70 72 73 36"),
    (0xCA, DOWN, "PDU SESSION MODIFICATION REJECT", "1:cause", "37:back_off 61 7B 1D"),
    (
        0xCB,
        DOWN,
        "PDU SESSION MODIFICATION COMMAND",
        "",
        "59/1:cause 2A 56/1 8- 7A 75 79 7B 77 66 74 1E 1F 71 72 5A 70 73 38",
    ),
    (0xCC, UP, "PDU SESSION MODIFICATION COMPLETE", "", "59/1:cause 7B 74"),
    (0xCD, UP, "PDU SESSION MODIFICATION COMMAND REJECT", "1:cause", "7B"),
    (0xD1, UP, "PDU SESSION RELEASE REQUEST", "", "59/1:cause 7B"),
    (0xD2, DOWN, "PDU SESSION RELEASE REJECT", "1:cause", "7B"),
    (0xD3, DOWN, "PDU SESSION RELEASE COMMAND", "1:cause", "37:back_off 78 61 7B D-:access_type 72 5A"),
    (0xD4, UP, "PDU SESSION RELEASE COMPLETE", "", "59/1:cause 7B"),
    (0xD6, BOTH, "5GSM STATUS", "1:cause", ""),
    (0xD8, DOWN, "SERVICE-LEVEL AUTHENTICATION COMMAND", "LVE", ""),
    (0xD9, UP, "SERVICE-LEVEL AUTHENTICATION COMPLETE", "LVE", ""),
    (0xDA, UP, "REMOTE UE REPORT", "", "76 70"),
    (0xDB, DOWN, "REMOTE UE REPORT RESPONSE", "", ""),
)
