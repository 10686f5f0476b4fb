"""Which command may have been lost together with its connection."""


class Delivery:
    """A command has surely arrived once a reply has followed it on the same connection.

    An empty error queue on a new connection proves nothing, and neither does a reading: if its trigger was
    lost, it is the reading before.
    """

    def __init__(self) -> None:
        self.unconfirmed = ""  # the last command, until a reply follows it
        self.doubtful = ""  # one whose connection ended before that

    def connection_ended(self) -> None:
        self.doubtful, self.unconfirmed = self.doubtful or self.unconfirmed, ""

    def forget(self) -> None:
        """For a new start, in which whatever is needed is sent again."""
        self.unconfirmed = self.doubtful = ""
