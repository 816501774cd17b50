"""A user's own `sqlite3` connection beside the package. Each case has a process of its own."""

import sqlite3
from contextlib import closing

START = """
        import sqlite3, threading, pandas, hecke
        def search(seed, **settings):
            return len(hecke.search(4, 2, width=4000, seed=seed, threads=1, **settings).kernels)
        def rows(db):
            return len(pandas.read_sql("SELECT * FROM kernel_braids", db))
        total = search(0)
"""


def assert_sound(command, total):
    with closing(sqlite3.connect("hecke.db")) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    assert len(command("coordinator", "kernels", "--format=csv").splitlines()) - 1 == int(total) > 0


def test_writing_a_table_after_more_searches(python, command):
    total, _ = python(f"""{START}
        db = sqlite3.connect("hecke.db")
        frame = pandas.read_sql("SELECT id, strands FROM kernel_braids", db)
        total += sum(search(seed) for seed in (1, 2, 3))
        frame.to_sql("notes", db)
        assert rows(db) == total > len(frame) == len(pandas.read_sql("SELECT * FROM notes", db))
        db.close()
        print(total)
    """)
    assert_sound(command, total)


def test_a_reader_sees_each_new_braid(python, command):
    total, _ = python(f"""{START}
        db = sqlite3.connect("file:hecke.db?mode=ro", uri=True)
        for seed in (1, 2, 3):
            assert rows(db) == total == len(hecke.Database().kernels())
            total += search(seed)
        assert rows(db) == total
        print(total)
    """)
    assert_sound(command, total)


def test_polling_while_a_thread_searches(python, command):
    total, _ = python(f"""{START}
        db, found, seen = sqlite3.connect("hecke.db"), [], []
        thread = threading.Thread(target=lambda: found.extend(search(seed) for seed in (1, 2, 3)))
        thread.start()
        while thread.is_alive():
            seen.append(rows(db))
            with sqlite3.connect("hecke.db") as other:
                seen.append(rows(other))
            other.close()
            thread.join(0.005)
        assert len(found) == 3 and seen == sorted(seen) and rows(db) == total + sum(found)
        print(rows(db))
    """)
    assert_sound(command, total)


def test_no_call_drops_the_interpreters_locks(python):
    """Closing any descriptor of the file would. SQLite locks no byte near the start."""
    python(f"""{START}
        import fcntl, subprocess, sys
        held = open("hecke.db", "r+b")
        fcntl.lockf(held, fcntl.LOCK_EX, 1, 7)
        search(1)
        database = hecke.Database()
        name, = database.submit(4, 5)
        database.pause(name), database.resume(name), database.cancel(name), database.extend(name, max_length=9)
        repr(database), database.workers(), database.status(name), database.kernels(fold=True)
        database.searches()[0].history
        take = "import fcntl; fcntl.lockf(open('hecke.db', 'r+b'), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 7)"
        assert b"BlockingIOError" in subprocess.run([sys.executable, "-c", take], capture_output=True).stderr
    """)
