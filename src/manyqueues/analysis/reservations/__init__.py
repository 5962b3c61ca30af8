"""Identical users on one channel, after Pattipati: reservations, token rings and multiplexing."""

from manyqueues.analysis.reservations.multiplexing import multiplexed_user, multiplexing_sojourn
from manyqueues.analysis.reservations.symmetric import (
    average_wait,
    largest_load,
    many_users_wait,
    shared_channel,
)

__all__ = [
    "average_wait",
    "largest_load",
    "many_users_wait",
    "multiplexed_user",
    "multiplexing_sojourn",
    "shared_channel",
]
