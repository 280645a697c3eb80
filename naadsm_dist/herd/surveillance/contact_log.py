"""The log of contacts that tracing reads (A6.1).

Contacts have serial numbers from 1, in order of arrival. Each links to the previous contact from the same sender,
and to the previous one to the same recipient. Those too old for any trace are forgotten.
"""

from naadsm_dist.compiled.buffers import doubled
from naadsm_dist.compiled.jit import jit
from naadsm_dist.compiled.structs import Record
from naadsm_dist.herd.outbreak import Outbreak, touch

_WORTH_FORGETTING = 1 / 8  # a full log grows unless at least this share of it has expired


@jit
def _make_room(outbreak: Outbreak) -> None:
    """Make room in a full log: forget the contacts that are too old to trace or, if they are few, double its size."""
    contacts, expired = outbreak.contacts, 0
    oldest_wanted = outbreak.day - outbreak.parameters.longest_trace_window
    while expired < len(contacts) and contacts[expired].day < oldest_wanted:
        expired += 1
    if expired < _WORTH_FORGETTING * len(contacts):
        outbreak.contacts = doubled(contacts)
        return
    for i in range(expired, len(contacts)):
        contacts[i - expired] = contacts[i]
    outbreak.progress[0].contacts_forgotten += expired


@jit
def is_remembered(outbreak: Outbreak, serial: int) -> bool:
    """Tell whether the contact with this serial number is still in the log. 0 stands for no contact, and never is."""
    return serial > outbreak.progress[0].contacts_forgotten


@jit
def contact_number(outbreak: Outbreak, serial: int) -> Record:
    """Give the record of the contact with this serial number, which must still be in the log."""
    return outbreak.contacts[serial - outbreak.progress[0].contacts_forgotten - 1]


@jit
def log_contact(outbreak: Outbreak, sender: int, recipient: int, kind: int, key: int) -> None:
    """Add a contact that arrives today to the log, as the latest of both its sender and its recipient."""
    progress = outbreak.progress[0]
    if progress.contacts - progress.contacts_forgotten == len(outbreak.contacts):
        _make_room(outbreak)
    progress.contacts += 1
    contact = contact_number(outbreak, progress.contacts)
    contact.sender, contact.recipient, contact.kind = sender, recipient, kind
    contact.day, contact.key = outbreak.day, key
    contact.traced, contact.attempts = False, 0
    sending, receiving = touch(outbreak, sender), touch(outbreak, recipient)
    contact.earlier_sent, sending.last_sent = sending.last_sent, progress.contacts
    contact.earlier_received, receiving.last_received = receiving.last_received, progress.contacts
