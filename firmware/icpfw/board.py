"""What the application asks of a board. Each folder of boards/ derives from this class.

A method marked "each loop" or "each block" must be quick, and must neither wait nor allocate.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from icpboards.user import UserClassifier

    from .app import App
    from .dacs import Dac

ADC_FS = 100
ADC_LOW_MMHG, ADC_HIGH_MMHG = -100, 1600  # The limits of the ADC's scale. They allow for absolute pressure.
NO_EDGE = -1

# Why the output last went out of range. A number is a position in FAULT_NAMES.
FAULT_NAMES = ("none", "underrun", "exception", "interrupt", "watchdog")
NO_FAULT, UNDERRUN, EXCEPTION, INTERRUPT, WATCHDOG = range(5)


class Board:
    name = "board"  # The second field of *IDN?.
    serial_number = "0"
    dacs: "tuple[str, ...]" = ()  # The keys in DACS of those that it can drive. The first is the default.
    capacity = 1024  # Samples that may be queued at once; at least 256.
    block_samples = 64  # The most samples in a block, from 50 to 128. More is quicker at pace FAST, but takes heap.
    block_ms = 250  # The most signal in one block. It bounds the beats and trend steps in one call into the core.
    send_buffer_bytes = 7296  # The buffer for a slow host. It must hold the longest stream line and a reply.
    host_samples = 2048  # Samples that the host may send ahead; at least 512. Each takes 8 bytes in a replay.
    settings_folder = ""  # Empty for the working folder; else it ends in a slash.
    records_frames = False  # Whether the stream may carry the DAC's bus frames.
    classifier: "UserClassifier | None" = None  # The user's, which names the patterns in place of the core's.

    def longest_block(self, fs: int) -> int:
        """Return the most samples of a scenario that are made at once."""
        return min(self.block_samples, fs * self.block_ms // 1000)

    # The output: one ring for both channels and the sync pin, emptied by a hardware clock.

    def start(self, dac: "Dac", fs: int) -> None:
        """Empty the ring, and count from sample 0. The pins must stay steady until the first write."""
        raise NotImplementedError

    def write(self, icp_codes: "array[int]", abp_codes: "array[int]", sync: bytearray, count: int) -> bool:
        """Each block: queue up to `block_samples`. Codes are uint16 in the DAC's own bits; a sync byte is 0 or 1.

        When the ring runs dry, the hardware must send FAULT_CODE and stop without the CPU's help.
        From then until the next `start`, return False.
        """
        raise NotImplementedError

    def queued(self) -> int:
        """Each loop: count the samples written since `start` that have not yet reached the pins."""
        raise NotImplementedError

    def code_at_pins(self, channel: int) -> int:
        """Return the code in a channel's DAC; 0 is ICP. It is called only after a sample has reached the pins."""
        raise NotImplementedError

    def pause(self, on: bool) -> None:
        """Stop the sample clock before a write to flash, and restart it afterwards.

        Only a board whose write can take longer than its ring lasts needs to do this.
        """

    def halt(self) -> None:
        """Stop the clock, send FAULT_CODE on both channels and lower the sync pin. It may precede any `start`."""
        raise NotImplementedError

    # The link. A board turns off Ctrl-C (micropython.kbd_intr(-1)), so that junk cannot stop it.
    # The application tells a real Ctrl-C from junk, and then closes the board and returns.

    def receive(self, buffer: bytearray) -> int:
        """Each loop: store the bytes that have come, and count them. Stop after a 0x03: the REPL gets the rest."""
        raise NotImplementedError

    def send(self, buffer: bytearray, start: int, count: int) -> int:
        """Each block: send what fits, and return how many bytes that was. With no host, drop the bytes as if sent."""
        raise NotImplementedError

    def idle(self) -> None:
        """Each loop, when there is no work: sleep until a byte comes or can go, or for about 10 to 25 ms."""
        raise NotImplementedError

    # Pins.

    def button(self) -> bool:
        """Each loop: return whether the button is down. The application debounces it."""
        raise NotImplementedError

    def led(self, on: bool) -> None:
        raise NotImplementedError

    def input_level(self) -> int:
        raise NotImplementedError

    def edge(self) -> int:
        """Each block: return NO_EDGE, or the input pin's oldest unread edge since `start`.

        An edge is (the sample that was at the pins & 0xFFFF) << 1 | the new level.
        """
        raise NotImplementedError

    def adc_start(self) -> None:
        """Read the ADC at ADC_FS from now on, keeping at least a second of readings."""
        raise NotImplementedError

    def adc_read(self, readings: "array[int]") -> int:
        """Each loop: store new readings (full scale is 65535) and return their count, or -1 if any were lost."""
        raise NotImplementedError

    def adc_stop(self) -> None:
        """Stop reading the ADC. It may be called without `adc_start`."""
        raise NotImplementedError

    # Faults.

    def kick_watchdog(self) -> None:
        """Each loop, and before a write to flash: restart the watchdog's time, which must be 2 s or more.

        The first call arms the watchdog.
        """
        self.feed()  # type: ignore[attr-defined]  # A port that was written for 0.1.0 has this method by that name.

    def remember(self, fault: int) -> None:
        """Keep a fault's number across a reset, but not across a power cut, and without writing to flash."""
        raise NotImplementedError

    def recall(self) -> int:
        """At start-up: return WATCHDOG if the watchdog reset the board, else the remembered fault or NO_FAULT."""
        raise NotImplementedError

    def close(self) -> None:
        """Halt the output, disarm the watchdog and turn Ctrl-C on again, so that the REPL can be used."""
        raise NotImplementedError

    def attach(self, app: "App") -> None:
        """Finish the setup that needs the application. It is called once, before the first loop."""
