from base64 import b32decode
from itertools import islice

from vitamadmin.core.guid import Kind, guid_stream, is_guid, new_guid


def decoded(guid):
    return b32decode(guid.upper() + "====")


def test_guid_carries_its_version_type_tenant_and_write_once_bit():
    rule, operation = decoded(new_guid()), decoded(new_guid(Kind.OPERATION, 7))

    assert (len(rule), rule[:6], rule[6] >> 7) == (22, bytes([1, 0, 0, 0, 0, 0]), 0)
    assert (operation[:6], operation[6] >> 7) == (bytes([1, 4, 0, 0, 0, 7]), 1)


def test_streamed_guids_count_up_and_never_meet_another():
    stream = guid_stream(Kind.UNIT, 3)
    guids = [*islice(stream, 10), new_guid(Kind.UNIT, 3), *islice(stream, 70_000), next(guid_stream(Kind.UNIT, 3))]

    assert len(set(guids)) == len(guids)
    assert all(map(is_guid, guids))
    first = int.from_bytes(decoded(guids[0]))
    assert [int.from_bytes(decoded(guid)) - first for guid in (guids[9], guids[5001])] == [9, 5000]
