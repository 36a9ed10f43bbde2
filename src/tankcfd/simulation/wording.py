"""Quantities in messages, as engineers read them."""


def as_time(seconds: float) -> str:
    for unit, length, least in (("d", 86400, 172800), ("h", 3600, 600)):
        if seconds >= least:
            return f"{seconds / length:.5g} {unit}"
    return f"{seconds:.5g} s"


def as_flow(flow: float) -> str:
    return f"{flow * 86400:.7g} m³/d"


def as_memory(size: float) -> str:
    return f"{size / 2**30:.3g} GiB"
