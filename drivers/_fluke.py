"""What Fluke's calibrators and measurement standards do alike on RS-232."""

from metrobench.extend import Identity, Ieee488, ReplyTimeout, skipped_in_older_traces

MOST_PROSE = 20  # lines, from terminal mode


class FlukeStandard(Ieee488):
    remote_on_serial = "REMOTE"

    def connect(self) -> Identity:
        if self.link.is_serial:
            self._leave_terminal_mode()
        return super().connect()

    @skipped_in_older_traces
    def _leave_terminal_mode(self) -> None:
        """On RS-232 it leaves the factory answering in prose. What it says until the change is dropped."""
        self.go_remote()
        self.link.write("SP_SET COMP")
        first = line = self.query("*IDN?")
        for _ in range(MOST_PROSE):
            if line.count(",") == 3:
                return
            try:
                line = self.link.next_line("*IDN?")
            except ReplyTimeout:
                break
        raise self.wrong_model(first)
