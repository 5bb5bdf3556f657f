"""From the bytes of a user's file to its text."""

ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def decode(data: bytes, notes: list[str] | None = None) -> str:
    """The text without its byte-order mark. It is Unicode if it can be, and else Windows-1252."""
    from charset_normalizer import from_bytes  # which a worker needs only if it reads a file

    # Symbols and control characters make good UTF-8 look messy, so its looks are not judged.
    readings = from_bytes(
        data, cp_isolation=ENCODINGS, threshold=float("inf"), preemptive_behaviour=False
    )
    if not readings:
        raise ValueError("it is not in UTF-8, UTF-16, UTF-32 or Windows-1252; save it as UTF-8")
    reading = min(readings, key=lambda reading: reading.encoding == "cp1252")
    if reading.encoding == "cp1252" and notes is not None:
        notes.append(
            "the file is not UTF-8 text, so it was read as Windows-1252; if that is wrong, save "
            "it as UTF-8, or give rank its code page with --encoding"
        )
    return str(reading)
