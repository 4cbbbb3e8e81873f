from vitamadmin.storage.spool import Spool


def test_values_come_back_from_disk_though_reads_and_writes_alternate():
    spool, places = Spool(), []
    values = [[number // 2, "é\n" * 100] for number in range(10_000)]

    for number, value in enumerate(values):
        places.append(spool.add(value))
        if number % 7 == 0:
            assert spool[places[number // 3]] == values[number // 3]

    assert [spool[place] for place in places] == values
    assert len(set(places)) == len(values) // 2
