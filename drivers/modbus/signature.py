"""The holding registers by which our simulator makes itself known, so that it is never taken for a real device.

Every simulated unit has them, and answers for them whatever fault is injected.
"""

MODBUS_ADDRESS = 64_990
MODBUS_WORDS = [0x4452, 0x5953, 0x494D, 0x554C]  # "DRYSIMUL"
