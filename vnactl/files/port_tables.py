"""The table of a result with any number of ports."""

from os import PathLike

from skrf import Network

from vnactl.files.tables import Column, complex_columns, write_csv, write_result_csv


def matrix_columns(network: Network) -> dict[str, Column]:
    """Every parameter, by the port that is driven."""
    columns: dict[str, Column] = {"frequency_hz": network.f}
    for driven in range(network.nports):
        for to in range(network.nports):
            columns |= complex_columns(f"s{to + 1}{driven + 1}", network.s[:, to, driven])
    return columns


def write_any_result_csv(path: str | PathLike[str], network: Network) -> None:
    if network.nports <= 2:
        write_result_csv(path, network)
    else:
        write_csv(path, matrix_columns(network))
