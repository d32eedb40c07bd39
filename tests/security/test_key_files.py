import pickle

import pytest

from analyzer.errors import UsageError
from analyzer.security.keys import Keys, Subscriber, load_keys
from analyzer.textfiles import read_text

K, OP, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
IMSI = "001010000000042"
EXPECTED = (Subscriber(IMSI, bytes.fromhex(K), bytes.fromhex(OPC)),)
TOML = f'# Clé du labo\n[[subscriber]]\nimsi = "{IMSI}"\nk = "{K}"\nopc = "{OPC}"\n'
USER_DB = f"# Kept in the form Name,Auth,IMSI,Key\n#\nué1,mil,{IMSI},{K},opc,{OPC},8000,000000001234,7,dynamic\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "keys").write_bytes(text.encode(encoding))
        return load_keys([tmp_path / "keys"])

    return load


@pytest.mark.parametrize("text", [TOML, USER_DB])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, tmp_path, text, encoding, line_end):
    assert load(text.replace("\n", line_end), encoding).subscribers == EXPECTED
    assert read_text(tmp_path / "keys", "key file") == text


@pytest.mark.parametrize(
    "text",
    [
        TOML.upper(),
        TOML.replace(K, "0x" + K),
        TOML.replace(K, bytes.fromhex(K).hex(":")),
        TOML.replace(K, " " + bytes.fromhex(K).hex(" ", 4)),
        TOML.replace(K, ", ".join(f"0x{octet:02X}" for octet in bytes.fromhex(K))),
        TOML.replace('"', ""),
        TOML.replace('"', "").replace(K, f"0x{K}  # from the card's label"),
        TOML.replace(' "', " \u201c").replace('"', "\u201d"),
        TOML.replace("[[subscriber]]", "[subscriber]"),
        TOML.replace(IMSI, "imsi-" + IMSI),
        TOML.replace(f'opc = "{OPC}"', f'OP = "{OP}"'),
        USER_DB.replace(f"opc,{OPC}", f"op,{OP}"),
        USER_DB.replace(",", ";"),
        USER_DB.replace(IMSI, IMSI.lstrip("0")),
        "Name,Auth,IMSI,Key,OP_Type,OP/OPc\n\n" + USER_DB,
    ],
)
def test_spellings(load, text):
    assert load(text).subscribers == EXPECTED


def test_a_user_db_with_a_test_usim(load):
    keys = load(USER_DB + f"ue2,xor,001010123456789,{K},opc,{OPC},9001,000000001234,7,dynamic\n")
    assert keys.subscribers == (*EXPECTED, Subscriber("001010123456789", bytes.fromhex(K), None))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TOML + TOML.replace(OPC, OPC[:-2]), "subscriber 2: opc must have 32 hex digits, and has 30"),
        (TOML.replace(K, K[:-1] + "g"), "subscriber 1: k is not hexadecimal"),
        (TOML.replace(IMSI, K), "subscriber 1: imsi must have 6 to 15 decimal digits"),
        (TOML.replace("opc =", "opk ="), "unknown field 'opk'; did you mean 'op'?"),
        (TOML.replace("subscriber", "subscribers"), "did you mean 'subscriber'?"),
        (TOML + f'{K} = "k"', "subscriber 1: unknown field, not shown"),
        (TOML + f"[{K}]", "unknown table, not shown"),
        (TOML + f"[{K}]\n[{K}]", "line 7 is not valid TOML"),
        (TOML + f'algorithm = "{K}"', 'algorithm must be "milenage" or "xor"'),
        (TOML + f'serving_network = "{K}"', "serving_network must be MCC-MNC"),
        (TOML + f'op = "{OP}"', "exactly one of opc, op and algorithm"),
        (TOML + f'K = "{K}"', "k is given twice"),
        (TOML + f'kasme = "{K}"', "kasme must have 64 hex digits, and has 32"),
        (TOML + f'knas_enc = "{K}"', "knas_int is missing"),
        (TOML.replace(f'"{K}"', f'["{K}"]'), "k must be text in quotes"),
        (TOML.replace("[[subscriber]]", ""), "must begin with the line [[subscriber]]"),
        (f'subscriber = ["{K}"]', "must be a table"),
        (K, "is not valid TOML"),
        ("# nothing yet", "holds no keys"),
        ("\xd4\xc3\xb2\xa1\x02\0\x04\0" + "capture" * 9, "is not a text file"),
        (USER_DB.replace(K, K[:-1]), "line 3: Key must have 32 hex digits, and has 31"),
        (USER_DB.replace("mil", K), "line 3: Auth must be mil or xor"),
        (USER_DB.replace("opc", K), "line 3: OP_Type must be op or opc"),
        (f'"IPv4","*","*","x{K}","NULL","","NULL",""', "line 1: the SPI is not a number"),
        (f'"IPv4","*","*","1","AES-CBC [RFC3602]","0x{K}00","NULL",""', "line 1: the encryption key must have 32 or"),
    ],
)
def test_an_error_says_where_and_never_what(load, text, message):
    with pytest.raises(UsageError) as caught:
        load(text)
    assert message in str(caught.value)
    assert not any(secret[at : at + 6] in str(caught.value) for secret in (K, OP, OPC) for at in range(26))
    assert caught.value.__suppress_context__ or caught.value.__context__ is None


def test_a_missing_file_is_named_but_a_key_in_its_place_is_not(tmp_path):
    with pytest.raises(UsageError, match=r"cannot read key file .*absent\.toml"):
        load_keys([tmp_path / "absent.toml"])
    with pytest.raises(UsageError, match="not the key itself") as caught:
        load_keys([K])
    assert K not in str(caught.value)


def test_an_esp_sa_line_without_a_checkable_icv_is_a_warning(load):
    keys = load(f'"IPv4","*","*","1","AES-CBC [RFC3602]","0x{K}","ANY 96 bit authentication [no checking]",""')
    assert keys.associations == ()
    assert "line 1 is not used" in keys.warnings[0]


def test_keys_travel_between_processes_and_never_show(load):
    keys = pickle.loads(pickle.dumps(load(TOML + f'kamf = "{K * 2}"\n[[home_network]]\nprivate_key = "{OP * 2}"')))
    assert keys.subscribers == EXPECTED
    assert "\\x" not in f"{keys!r} {keys.subscribers[0].k}"
    assert keys
    assert not Keys()
