"""`calibrate` on the signal that a UAV logged round an LTE mast, judged on flights that were left out.

    python benchmarks/lte_mast.py FILE

FILE is ukm_lte.csv, an extract of the data of arXiv 2505.19478. The mast is taken as 30 m high, at 2.6 GHz.
"""

import argparse
import csv
import tempfile
from pathlib import Path

from swarmsim.calibration.calibrate import calibrate
from swarmsim.calibration.editing import Edition

POWER_DBM = 20
TABLES = {
    "radio": {"frequency_hz": 2.6e9, "max_power_dbm": POWER_DBM},
    "stations": {"xy_m": [[0, 0]], "height_m": 30},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    lines = ["flight,time_s,x_m,y_m,altitude_agl_m,rssi_dbm"]
    with parser.parse_args().file.open(newline="") as file:
        for row in csv.DictReader(file):
            kept = [row[name] for name in ("flight", "t_s", "east_m", "north_m", "height_m")]
            lines.append(",".join([*kept, str(POWER_DBM - float(row["pathloss_db"]))]))
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "link.csv")
        log.write_text("\n".join(lines))
        result = calibrate(Edition("", TABLES, "mast", Path()), [], [log])
    [fit] = result.fits
    print(f"{len(fit.measured):,} readings. Free space is {(fit.before - fit.measured).mean():+.1f} dB off on average.")
    print(f"RMS error: {fit.error_before:.2f} dB before, and {fit.error_after:.2f} dB on {fit.left_out} left out.")
    print(f"Fitted {fit.model}: {result.keys}")


if __name__ == "__main__":
    main()
