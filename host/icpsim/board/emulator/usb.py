"""The computer's end of the emulated USB serial port."""

from typing import Any

from rp2040py.peripherals import usb
from rp2040py.usb.cdc import USBCDC

PACKET_US = 250
_FRAME_NS, _FRAMES = 1_000_000, 2048
_IDLE_FRAMES = 3  # After this many without a frame, a device takes the bus to be suspended.
_DATA_ENDPOINT = 2
_DATA_IN_CONTROL = usb.EP0_IN_BUFFER_CONTROL + 8 * _DATA_ENDPOINT


class UsbPort:
    """rp2040py's own host reads without limit, takes no time for a packet, and sends empty ones without rest.

    This one behaves as a computer does. It numbers a frame each millisecond, takes PACKET_US for each packet, and
    sends only what it has. It can stop reading, sleep, and be unplugged.
    """

    def __init__(self, mcu: Any) -> None:
        self.received = bytearray()
        self.unsent = bytearray()
        self.enumerated = False
        self._clock = mcu.clock
        self._controller = controller = mcu.usb_ctrl
        self._reading = True
        self._missed_frames: int | None = None  # None while the bus is awake.
        self._room = 0  # The size of the packet that the board is waiting for.
        self._offer: int | None = None  # The control word of the packet that the board is waiting to send.
        self._packet_end = mcu.clock.create_alarm(self._take_offer)
        self._frame_start = mcu.clock.create_alarm(self._on_frame)
        self._frame_start.schedule(_FRAME_NS)

        self._cdc = USBCDC(controller)
        self._cdc.on_serial_data = self.received.extend
        self._cdc.on_device_connected = self._on_enumerated
        self._read_control_endpoint, controller.on_endpoint_read = controller.on_endpoint_read, self._on_read
        self._start_transfer, controller.dpram_updated = controller.dpram_updated, self._on_buffer_control
        self._reset_cdc, controller.on_reset = controller.on_reset, self._on_reset
        self._read_register, controller.read_uint32 = controller.read_uint32, self._on_register_read
        self._write_register, controller.write_uint32 = controller.write_uint32, self._on_register_write

    def send(self, data: bytes) -> None:
        self.unsent += data
        if self._room and self.unsent and self._missed_frames is None:
            packet = self.unsent[: self._room]
            del self.unsent[: self._room]
            self._room = 0
            self._controller.endpoint_read_done(_DATA_ENDPOINT, packet, PACKET_US)

    def set_open(self, opened: bool) -> None:
        """Open or close the port, which the board sees as DTR."""
        if self.enumerated and opened != self._cdc.dtr and self._missed_frames is None:
            self._cdc.set_control_lines(dtr=opened, rts=opened)

    def set_reading(self, reading: bool) -> None:
        """Start or stop reading. While the computer does not read, the board's packets wait in the board's buffers."""
        was_reading, self._reading = self._reading, reading
        if reading and not was_reading:
            self._take_offer()

    def suspend(self) -> None:
        """Let the bus fall silent, as when the computer sleeps. A self-powered board sees the same when unplugged."""
        self._missed_frames = 0

    def resume(self) -> None:
        """Wake the bus, with the port as it was."""
        if (self._missed_frames or 0) >= _IDLE_FRAMES:
            self._signal(usb.SIE_RESUME)
        self._missed_frames = None
        self._take_offer()
        self.send(b"")

    def plug_in(self) -> None:
        """End a suspension as a new connection does: reset the bus, and enumerate the board afresh."""
        self._missed_frames = None
        self._on_reset()
        self._controller.reset_device()

    def _signal(self, status_bit: int) -> None:
        self._controller._sie_status |= status_bit
        self._controller._sie_status_updated()

    def _on_frame(self) -> None:
        self._frame_start.schedule(_FRAME_NS)
        if self._missed_frames is None:
            self._controller._sof_frame_number = round(self._clock.nanos / _FRAME_NS) % _FRAMES
            self._controller._int_raw |= usb.INTR_DEV_SOF
            self._controller.check_interrupts()
        else:
            self._missed_frames += 1
            if self._missed_frames == _IDLE_FRAMES:
                self._signal(usb.SIE_SUSPENDED)

    def _on_register_read(self, offset: int) -> int:
        if offset == usb.SOF_RD:
            self._controller._int_raw &= ~usb.INTR_DEV_SOF
            self._controller.check_interrupts()
        return int(self._read_register(offset))

    def _on_register_write(self, offset: int, value: int) -> None:
        if offset == usb.SIE_STATUS:  # rp2040py would leave this bit set, and its interrupt would never end.
            self._controller._sie_status &= ~(self._controller.raw_write_value & usb.SIE_SUSPENDED)
        self._write_register(offset, value)

    def _on_enumerated(self) -> None:
        self.enumerated = True

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == _DATA_ENDPOINT:
            self._room = size
            self.send(b"")
        else:
            self._read_control_endpoint(endpoint, size)

    def _on_buffer_control(self, offset: int, value: int) -> None:
        if offset == _DATA_IN_CONTROL and value & usb.USB_BUF_CTRL_AVAILABLE:
            self._offer = value
            packets = 2 if value >> usb.USB_BUF1_SHIFT & usb.USB_BUF_CTRL_AVAILABLE else 1
            self._packet_end.schedule(packets * PACKET_US * 1000)
        else:
            self._start_transfer(offset, value)

    def _take_offer(self) -> None:
        if self._offer is not None and self._reading and self._missed_frames is None:
            offer, self._offer = self._offer, None
            self._start_transfer(_DATA_IN_CONTROL, offer)

    def _on_reset(self) -> None:
        self.enumerated, self._room, self._offer = False, 0, None
        self.unsent.clear()
        self._reset_cdc()
