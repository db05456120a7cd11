"""What drives and networks do to files. Each function gives content that differs."""


def cut_short(content, rng):
    return content[: rng.integers(len(content) - 1)]


def zeroed(content, rng):
    used = [at for at in rng.integers(len(content), size=1000) if content[at]]
    return (content[: used[0]] + bytes(4096) + content[used[0] + 4096 :])[: len(content)]


def flipped(content, rng):
    return with_bit_flipped(content, int(rng.integers(8 * len(content))))


def with_bit_flipped(content, bit):
    changed = bytearray(content)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


HARMS = (cut_short, zeroed, flipped)
