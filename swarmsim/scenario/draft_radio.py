"""The radios that a first scenario may have. A comment follows each " | "."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RadioPreset:
    """A radio's name in a sentence, its tables as text, and a modest amount of data to bring a site at each visit."""

    name: str
    text: str
    visit_mbit: float


_WIFI = """\
# Wi-Fi at 2.4 GHz. Put the figures of your radio's data sheet in their place, or fit them with `swarmsim calibrate`.
# The table has the sensitivities that Wi-Fi requires in 20 MHz, and 60% of 802.11n's rates for what protocols leave.
# The extra loss gives the 12 Mbit/s at 300 m that Yanmaz, Kuschnig and Bettstetter measured from the air with 802.11a
# (INFOCOM 2013).
[radio]
frequency_hz = 2.4e9 | the carrier, which sets the path loss
bandwidth_hz = 20e6 | of one channel
channels = 3 | UAVs on one channel interfere; with a channel each, results hold for the uplink too
max_power_dbm = 20 | 100 mW at the transmitter
antenna_gain_db = 4 | both ends together: two dipoles of 2 dBi
noise_figure_db = 7 | what the receiver adds to the thermal noise
extra_loss_db = 11.4 | the antennas' patterns, cables and the airframe's shadow
rate_table_dbm = [[-82, 4], [-79, 8], [-77, 12], [-74, 16], [-70, 23], [-66, 31], [-64, 39]] | dBm and Mbit/s
environment = "free-space" | or suburban, urban, dense-urban or high-rise"""

_LTE = """\
# An LTE small cell at 3.5 GHz. Put your own figures in their place, or fit them with `swarmsim calibrate`.
# The gap and the cap were fitted to three flights of the AERPAW testbed (signetlabdei/aerpaw-experiments). The extra
# loss was measured round a mast by Alobaidy and others (arXiv 2505.19478). The rest are round figures.
[radio]
frequency_hz = 3.5e9 | the carrier, which sets the path loss
bandwidth_hz = 10e6 | of one channel
channels = 1 | UAVs on one channel interfere; raise this if your licence has more
max_power_dbm = 24 | 250 mW at the transmitter
antenna_gain_db = 4 | both ends together: two dipoles of 2 dBi
noise_figure_db = 7 | what the receiver adds to the thermal noise
extra_loss_db = 10 | the antennas' patterns, cables and the airframe's shadow
snr_gap_db = 10.8 | how far real coding falls short of Shannon's capacity
max_rate_bps_hz = 1.58 | the fastest modulation: 15.8 Mbit/s in this bandwidth
min_sinr_db = 0 | below it, nothing arrives
environment = "free-space" | or suburban, urban, dense-urban or high-rise"""

_LORA = """\
# LoRa at 868 MHz. Put your own figures in their place, or fit them with `swarmsim calibrate`.
# The table has the SX1301 gateway's sensitivities for spreading factors 12 to 7, as ns-3's lorawan module quotes its
# data sheet, and their bit rates at a code rate of 4/5. The law may allow sending for only 1% of the time.
[radio]
frequency_hz = 868e6 | the carrier, which sets the path loss
bandwidth_hz = 125e3 | of one channel
channels = 3 | UAVs on one channel interfere; with a channel each, results hold for the uplink too
max_power_dbm = 14 | 25 mW at the transmitter
antenna_gain_db = 4 | both ends together: two dipoles of 2 dBi
noise_figure_db = 6 | what the receiver adds to the thermal noise
extra_loss_db = 10 | the antennas' patterns, cables and the airframe's shadow
rate_table_dbm = [ | dBm and Mbit/s
  [-142.5, 0.00029], [-140, 0.00054], [-137.5, 0.00098], [-135, 0.0018], [-132.5, 0.0031], [-130, 0.0055],
]

# So long a link runs low over the ground, and loses more than in free space. This figure is not a measured one.
[propagation]
kind = "log-distance"
exponent = 3"""

RADIOS = {
    "wifi": RadioPreset("Wi-Fi", _WIFI, visit_mbit=20),
    "lte": RadioPreset("LTE", _LTE, visit_mbit=20),
    "lora": RadioPreset("LoRa", _LORA, visit_mbit=0.01),
}
