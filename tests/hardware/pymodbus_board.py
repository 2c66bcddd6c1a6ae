"""Serves a relay board as unit 1 and a switch controller as unit 2, with pymodbus.

A port that is a number is one for Modbus TCP.
"""

import asyncio
import threading

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

COILS, INPUTS, HOLDINGS, INPUT_REGISTERS = 1, 2, 3, 4


def bits(first, count=16):
    return SimData(first, values=[False] * count, datatype=DataType.BITS)


def words(first, values):
    return SimData(first, values=values, datatype=DataType.REGISTERS)


class Boards:
    def __init__(self, port, modes):
        self.loop = asyncio.new_event_loop()
        threading.Thread(target=self.loop.run_forever, daemon=True).start()
        self.server = self.call(self.start(port, modes))

    async def start(self, port, modes):
        # The switch is detected normal, locked and in motor.
        machine = [words(0, [0, 0])], [words(0, [0b1101, 0, 0x5357])]
        # The board has its own address where a Waveshare board does, and outputs where a PLC may.
        board = [words(0x1000, modes), words(0x4000, [1])], [words(0, [0])]
        devices = [
            SimDevice(1, ([bits(0), bits(8192)], [bits(0)], *board)),
            SimDevice(2, ([bits(0)], [bits(0)], *machine)),
        ]
        if isinstance(port, int):
            server = ModbusTcpServer(devices, address=("127.0.0.1", port))
        else:
            server = ModbusSerialServer(devices, port=port, baudrate=115200)
        await server.serve_forever(background=True)
        return server

    def call(self, work):
        return asyncio.run_coroutine_threadsafe(work, self.loop).result(10)

    def get(self, unit, table, address):
        return self.call(self.server.async_getValues(unit, table, address, 1))[0]

    def set(self, unit, table, address, *values):
        self.call(self.server.async_setValues(unit, table, address, list(values)))

    def close(self):
        self.call(self.server.shutdown())
