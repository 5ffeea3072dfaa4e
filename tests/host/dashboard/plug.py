"""A virtual board that can be unplugged. As on USB, it loses its power, and comes back blank on the same port."""

import icpsim


class Plug:
    def __init__(self):
        self._server = icpsim.serve(listen=0)
        self.url = self._server.url

    def pull(self):
        self._server.close()

    def push(self):
        self._server = icpsim.serve(listen=int(self.url.rpartition(":")[2]))

    close = pull
