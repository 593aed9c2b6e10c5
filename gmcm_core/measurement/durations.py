"""Durations are kept as seconds, and shown as people write them."""

import math


def as_duration(seconds: float, decimals: int = 3) -> str:
    """As h:mm:ss, with any fraction of a second. The hours go on past 24."""
    if not math.isfinite(seconds):
        return str(seconds)
    whole, fraction = divmod(round(abs(seconds) * 10**decimals), 10**decimals)
    text = f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    if fraction:
        text += f".{fraction:0{decimals}}".rstrip("0")
    return f"-{text}" if seconds < 0 and (whole or fraction) else text
