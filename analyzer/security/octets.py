"""Operations on octet strings that several algorithms need."""


def xor(data: bytes, mask: bytes) -> bytes:
    """`data` with the start of `mask`, which is at least as long, added bit by bit."""
    return (int.from_bytes(data) ^ int.from_bytes(mask[: len(data)])).to_bytes(len(data))


def rotate(data: bytes, octets: int) -> bytes:
    return data[octets:] + data[:octets]


def count_block(count: int, bearer: int, direction: int) -> bytes:
    """The eight octets from which most NAS algorithms start."""
    return (count << 32 | bearer << 27 | direction << 26).to_bytes(8)


def field_powers(generator: int, polynomial: int) -> list[int]:
    """The powers 0 to 254 of an element of GF(256)."""
    powers = [1]
    while len(powers) < 255:
        powers.append(field_product(powers[-1], generator, polynomial))
    return powers


def field_product(left: int, right: int, polynomial: int) -> int:
    """A product in the GF(256) that the nine-bit `polynomial` defines."""
    product = 0
    while right:
        if right & 1:
            product ^= left
        left = left << 1 ^ (polynomial if left & 0x80 else 0)
        right >>= 1
    return product
