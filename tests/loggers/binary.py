"""Write the loggers' binary formats from their makers' descriptions, sharing no reader's code."""

import datetime as dt
import io
import struct
import zipfile

import numpy as np

EPOCH = dt.datetime(1970, 1, 1)
START = dt.datetime(2024, 2, 29, 23, 59, 57)
START_S = round((START - EPOCH).total_seconds())
CWA_HEADER = b"MD\xfc\x03".ljust(64, b"\0") + b"_sc=7".ljust(960)


def cwa_blocks(acc_g, gyro_degps=None, *, packed=False, rate_code=10, true_hz=None, **options):
    """Give blocks as the firmware writes them: each stamps the last full buffer of 25 samples."""
    range_g, range_degps = options.get("range_g", 8), options.get("range_degps", 1000)
    nominal_hz = 3200 / 2 ** (15 - rate_code)
    if packed:
        counts = np.rint(acc_g * 256).astype(np.int64)
        shift = sum((np.abs(counts).max(axis=1) >= 512 << n).astype(np.int64) for n in range(3))
        x, y, z = (counts >> shift[:, None] & 0x3FF).T
        rows, scales, packing = (shift << 30 | z << 20 | y << 10 | x).astype("<u4"), 0, 0x30
    else:
        values, scales, packing = acc_g * 32768 / range_g, round(np.log2(128 / range_g)) << 13, 0x32
        if gyro_degps is not None:
            values = np.hstack([gyro_degps * 32768 / range_degps, values])
            scales, packing = scales | round(np.log2(8000 / range_degps)) << 10, 0x62
        rows = np.rint(values).clip(-32768, 32767).astype("<i2")
    each, first_row = 480 // rows[0].nbytes, options.get("first_row", 0)
    blocks = []
    for start in range(0, len(rows), each):
        part, row = rows[start : start + each], first_row + start
        anchor = (row + len(part)) // 25 * 25
        second, fraction = divmod(round(anchor / (true_hz or nominal_hz) * 32768), 32768)
        offset = anchor - row - (fraction * int(nominal_hz) >> 15)
        t = options.get("start", START) + dt.timedelta(seconds=second)
        stamp = (t.year - 2000) << 26 | t.month << 22 | t.day << 17 | t.hour << 12
        block = struct.pack(
            "<2sHHIIIHHBBBBhH480s",
            *(b"AX", 508, 0x8000 | fraction if options.get("fractions", True) else 1234, 7),
            *(row // each, stamp | t.minute << 6 | t.second, scales | 300, 260, 0, 190),
            *(64 | rate_code, packing, offset, len(part), part.tobytes()),
        )
        blocks.append(block + struct.pack("<H", -int(np.frombuffer(block, "<u2").sum()) % 65536))
    return blocks


def cwa(*arguments, **options):
    return CWA_HEADER + b"".join(cwa_blocks(*arguments, **options))


def twelve_bits(counts):
    bits = np.unpackbits((counts.ravel() & 0xFFF).astype(">u2").view(np.uint8)).reshape(-1, 16)
    return np.packbits(bits[:, 4:]).tobytes()


def record(kind, second, payload):
    body = struct.pack("<BBIH", 0x1E, kind, START_S + second, len(payload)) + payload
    return body + bytes([~np.bitwise_xor.reduce(np.frombuffer(body, np.uint8))])


def activity_records(acc_g, rate_hz, kind=0x1A, counts_per_g=256, first_second=0):
    counts = np.rint(acc_g * counts_per_g).astype(np.int64)
    pack = {
        0x00: lambda rows: twelve_bits(rows[:, [1, 0, 2]]),
        0x1A: lambda rows: rows.astype("<i2").tobytes(),
        0x1B: twelve_bits,
    }[kind]
    return [
        record(kind, first_second + row // rate_hz, pack(counts[row : row + rate_hz]))
        for row in range(0, len(counts), rate_hz)
    ]


def gt3x_info(rate_hz, serial="TAS1X00000001", scale="256.0", zone="-04:00:00"):
    ticks = (START - dt.datetime(1, 1, 1)) // dt.timedelta(microseconds=1) * 10
    lines = [f"Serial Number: {serial}", f"Sample Rate: {rate_hz}", f"Start Date: {ticks}"]
    lines += [f"TimeZone: {zone}"] + [f"Acceleration Scale: {scale}"] * bool(scale)
    return "\r\n".join([*lines, ""])


def zipped(members, compression=zipfile.ZIP_STORED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, compression)
    return packed.getvalue()


def gt3x(records, rate_hz, others=None, **info):
    members = {"log.bin": b"".join(records), "info.txt": gt3x_info(rate_hz, **info)}
    return zipped(members | (others or {}))


def old_gt3x(acc_g, rate_hz):
    activity = twelve_bits(np.rint(acc_g[:, [1, 0, 2]] * 341).astype(np.int64))
    info = gt3x_info(rate_hz, "NEO1X00000001", scale=None)
    return zipped({"activity.bin": activity, "log.txt": "", "info.txt": info}, zipfile.ZIP_DEFLATED)


GAINS, OFFSETS = np.array([25100, 25600, 24900]), np.array([410, -730, -2900])


def geneactiv_heading(rate="100", zone="GMT +05:30", location=""):
    lines = ["Device Identity", "Device Unique Serial Code:000001", "Device Type:GENEActiv  ", ""]
    lines += [f"Measurement Frequency:{rate} Hz", f"Time Zone:{zone}"]
    lines += [f"Device Location Code:{location}", "", "Calibration Data"]
    for axis, gain, offset in zip("xyz", GAINS, OFFSETS, strict=True):
        lines += [f"{axis} gain:{gain}", f"{axis} offset:{offset}"]
    return "\r\n".join([*lines, "Notes:" + "\0" * 20, "Number of Pages:99999", "", ""]).encode()


def geneactiv_pages(acc_g, rate="100", page_s=3.0, first_page=0):
    counts = np.rint((acc_g * GAINS + OFFSETS) / 100).astype(np.int64).clip(-2048, 2047)
    digits = twelve_bits(np.column_stack([counts, np.full(len(counts), 0xABC)])).hex().upper()
    pages = []
    for number, at in enumerate(range(0, len(digits), 3600), first_page):
        t = START + dt.timedelta(seconds=int(number * page_s * 2 + 1e-6) / 2)
        pages.append(
            f"Recorded Data\r\nDevice Unique Serial Code:000001\r\nSequence Number:{number}\r\n"
            f"Page Time:{t:%Y-%m-%d %H:%M:%S}:{t.microsecond // 1000:03}\r\nUnassigned:\r\n"
            "Temperature:21.5\r\nBattery voltage:4.1\r\nDevice Status:Recording\r\n"
            f"Measurement Frequency:{rate}\r\n{digits[at : at + 3600]}\r\n".encode()
        )
    return pages


def geneactiv_bin(acc_g, rate="100", page_s=3.0, **heading):
    return geneactiv_heading(rate, **heading) + b"".join(geneactiv_pages(acc_g, rate, page_s))
