"""Serves a relay board as unit 1 and a switch controller as unit 2, with pymodbus."""

import asyncio
import threading

from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

COILS, INPUTS, HOLDINGS, INPUT_REGISTERS = 1, 2, 3, 4


def device(unit, holdings_at, holdings, registers):
    def bits():
        return [SimData(0, values=[False] * 16, datatype=DataType.BITS)]

    def words(first, values):
        return [SimData(first, values=values, datatype=DataType.REGISTERS)]

    return SimDevice(unit, (bits(), bits(), words(holdings_at, holdings), words(0, registers)))


class Boards:
    def __init__(self, port, modes):
        self.loop = asyncio.new_event_loop()
        threading.Thread(target=self.loop.run_forever, daemon=True).start()
        self.server = self.call(self.start(port, modes))

    async def start(self, port, modes):
        # The switch is detected normal, locked and in motor.
        devices = [device(1, 0x1000, modes, [0]), device(2, 0, [0, 0], [0b1101, 0, 0x5357])]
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
