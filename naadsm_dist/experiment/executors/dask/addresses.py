"""Find this machine's addresses. Nothing here sends a packet."""

import ipaddress
import socket

import psutil


def interfaces() -> dict[str, str]:
    """Give the IPv4 address of each network interface that has one."""
    found = psutil.net_if_addrs().items()
    return {name: each.address for name, all_ in found for each in reversed(all_) if each.family == socket.AF_INET}


def listed_interfaces() -> str:
    """List the interfaces with their addresses, for a message."""
    return ", ".join(f"{name} ({address})" for name, address in sorted(interfaces().items()))


def is_loopback(address: str) -> bool:
    """Tell whether an address can be reached only from its own machine."""
    return ipaddress.ip_address(address).is_loopback


def address_towards(host: str) -> str:
    """Give the address from which this machine would reach a host. Raises ``OSError`` if there is no route."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((host, 9))  # which only chooses a route; any port will do
        return probe.getsockname()[0]
