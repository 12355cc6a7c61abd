"""Pictures of pide's solutions, spectra and stability regions."""


class PlotError(Exception):
    """A request that cannot be met. The message is one line, for the user."""
