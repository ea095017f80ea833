"""Damaged loggers' files for `tests.read.fuzz`.

Most damage to a binary file only fails a check sum. So here the sums, and a .gt3x's zip, are
often made after the damage, which then reaches the decoders.
"""

import numpy as np

from tests.loggers import binary, exports

# Enough for several pages, blocks and records.
MOTION = exports.motion(400)
FEW_ROWS = exports.motion(40)


def originals():
    texts = [export.write(FEW_ROWS).encode() for export in exports.TEXTS]
    return texts + [export.write(MOTION) for export in exports.BINARIES]


def resummed_cwa(rng):
    gyro = rng.choice([None, MOTION.gyro_degps])
    blocks = binary.cwa_blocks(MOTION.acc_g, gyro, packed=rng.random() < 0.3)
    for _ in range(rng.choice([1, 3, 20])):
        number = rng.randrange(len(blocks))
        block = bytearray(blocks[number][:510])
        block[rng.randrange(4, 34)] = rng.choice([0, 255, rng.randrange(256)])
        total = int(np.frombuffer(block, "<u2").sum())
        blocks[number] = bytes(block) + (-total % 65536).to_bytes(2, "little")
    return binary.CWA_HEADER + b"".join(blocks)


def rezipped_gt3x(rng, damage):
    records = binary.activity_records(MOTION.acc_g, 30, rng.choice([0x00, 0x1A]))
    for _ in range(rng.choice([0, 1, 5])):
        kind = rng.choice([0x00, 0x03, 0x03, 0x15, 0x1A, 0x1B])
        second = rng.choice([rng.randrange(-20, 200), rng.randrange(-(10**9), 10**9)])
        payload = rng.choice([b"\x08", b"\x09", rng.randbytes(rng.choice([0, 4, 5, 6, 13, 999]))])
        records.insert(rng.randrange(len(records) + 1), binary.record(kind, second, payload))
    members = {
        rng.choice(["log.bin"] * 4 + ["activity.bin"]): b"".join(records),
        "info.txt": binary.gt3x_info(30).encode(),
        "calibration.json": rng.choice([b'{"isCalibrated": true}'] * 9 + [b'{"isCalibrated": 0}']),
    }
    name = rng.choice(list(members))
    return binary.zipped(members | {name: damage(members[name])}, rng.choice([0, 8]))
