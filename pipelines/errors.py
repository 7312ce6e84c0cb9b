"""The two ways in which a run stops on purpose. Each message names the cause and the cure."""


class FirmcapError(Exception):
    exit_status = 1


class DataRefusedError(FirmcapError):
    """The inputs cannot give figures that deserve trust. Nothing was published."""


class UsageError(FirmcapError):
    """The command or the study file is wrong."""

    exit_status = 2
