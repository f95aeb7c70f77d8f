"""Who gets in, and which files can be reached. These need no browser."""

import contextlib
import http.client
import json
import socket
from urllib.parse import quote

import pytest
from cli.shell import wabah_command

import wabah
from wabah._language.editing import with_lines

STUDY = "[compartments]\nI = 1\n[equations]\nI' = -I\n"
PATHS = {"": None, "study?example=sir": None, "static/study.js": None, "task/check": {}, "save": {}, "table": b"1"}


@pytest.mark.parametrize("path", PATHS)
def test_nothing_answers_without_the_token_or_to_a_foreign_host_or_origin(server, path):
    port = server.origin.rpartition(":")[2]
    assert server.fetch(path, PATHS[path])[0] in (200, 400)
    for wrong in (f"/{path}", f"/{'x' * 32}/{path}", f"/%C3%A9/{path}"):
        assert server.fetch(wrong, PATHS[path])[0] == 403
    for headers in ({"Host": f"elsewhere.example:{port}"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}):
        assert server.fetch(path, PATHS[path], **headers)[0] == 403


def test_it_listens_on_the_loopback_address_and_names_a_port_that_is_taken(server):
    assert server.address.startswith("http://127.0.0.1:") and len(server.root.split("/")[-2]) >= 32
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = wabah_command("open", "--port", taken.getsockname()[1], "--no-browser")
    assert done.status == 2 and "cannot be used" in done.err


@pytest.mark.parametrize("name", ["../out", "..\\out", "/out", "C:out", ".wabah-drafts", "a\0b", ""])
def test_no_name_leads_out_of_the_folder(server, name):
    assert "cannot be the name" in server.answer("save", {"name": name, "text": "x"})["error"]["message"]
    assert server.fetch("draft", {"key": name, "text": "x"})[0] == 400
    assert list(server.folder.iterdir()) == []


@pytest.mark.parametrize("through_a_link", [False, True])
def test_no_file_outside_the_folder_is_read(server, tmp_path, through_a_link):
    (secret := tmp_path / "secret.csv").write_text("day,Zurich\n1,2\n")
    if through_a_link:
        with contextlib.suppress(OSError):
            (server.folder / "link.wabah").symlink_to(secret)
        if not (server.folder / "link.wabah").is_symlink():
            pytest.skip("links cannot be made here")
    file = "link.wabah" if through_a_link else secret.as_posix()
    assert "Zurich" not in server.fetch(f"study?file={quote(file)}")[1]
    assert server.fetch("static/..%2Froutes.py")[0] == 404
    text = f'{STUDY}[data]\nfile = "{file}"\ntime = day\nx ~ normal(I)\nfit = I\n'
    for task in ("data", "data-form", "view", "report"):
        answer = server.answer(f"task/{task}", {"text": text, "options": {"view": "fit"}})
        assert "outside the workbench's folder" in answer["error"]["message"]


def test_an_upload_replaces_nothing_and_has_a_limit(server):
    names = [server.answer("table?name=a.csv", content)["result"]["file"] for content in (b"1", b"2", b"1")]
    assert names == ["a.csv", "a-2.csv", "a.csv"] and (server.folder / "a.csv").read_bytes() == b"1"
    assert server.fetch("table?name=a.py", b"1")[0] == server.fetch("table?name=..%2Fa.csv", b"1")[0] == 400
    connection = http.client.HTTPConnection(server.origin.removeprefix("http://"), timeout=30)
    path = server.root.removeprefix(server.origin) + "table?name=b.csv"
    connection.request("POST", path, headers={"Content-Length": str(101 * 2**20)})
    assert "100 MB" in json.load(connection.getresponse())["error"]["message"]
    connection.close()


@pytest.mark.parametrize("name", ["cholera", "host-vector", "vaccination-backward"])
def test_a_slider_gives_what_the_commands_give(server, name):
    study = wabah.load(name)
    for key, value in list(study.parameters.items())[:5]:
        for setting in (0.37 * value, 0.0):
            slid = server.answer("task/slide", {"text": study.text, "values": {key: [repr(setting), value]}})["result"]
            changed = study.with_values({key: setting})
            r0 = wabah.analyze(changed).r0.value
            assert slid["r0"] == (r0 and pytest.approx(r0, rel=1e-8))
            if setting:
                ends = {state: values[-1] for state, values in wabah.simulate(changed).states.items()}
                assert {state: values[-1] for state, values in slid["curves"].items()} == pytest.approx(
                    ends, 1e-4, 1e-6
                )


def test_a_brief_outbreak_in_a_century_is_drawn_at_its_height(server):
    text = "[study]\ntime = 0 to 36500\n[compartments]\nS = 9999\nI = 1\n[flows]\nS -> I : S*I/1e4\nI -> : I/4\n"
    curves = server.answer("task/check", {"text": text})["result"]["curves"]
    assert max(curves["I"]) == pytest.approx(7500 - 2500 * 1.386194, rel=2e-3)


@pytest.mark.parametrize(
    ("table", "lines"),
    [
        ("Kabupaten;Tahun;Minggu;Meninggal;Kasus\nA;2020;1;0;5\nA;2020;2;1;9", "time = Tahun, Minggu\nKasus ~"),
        ("No,Minggu,Sakit\n1,4,5\n2,5,9", "time = Minggu\nSakit ~"),
        ("Laporan\n\nNo\tTanggal\tJumlah baru\n1\t2020-03-01\t5\n2\t2020-03-02\t9", 'time = Tanggal\n"Jumlah baru" ~'),
    ],
)
def test_the_first_guess_at_a_tables_columns(server, table, lines):
    (server.folder / "a.csv").write_text(table)
    assert lines in server.answer("task/write-data", {"text": STUDY, "options": {"file": "a.csv"}})["result"]["text"]


def test_the_form_changes_only_its_own_lines():
    text = '[data]\nfile = "a.csv"  # from the office\nx ~ normal(I)\ny ~ normal(I)\ndecimal = ","\n\n[claims]\n'
    lines = {"file": ['file = "b.csv"'], "~": ["z ~ poisson(I)"], "fit": ["fit = I"]}
    assert with_lines(text, lines) == (
        '[data]\nfile = "b.csv"  # from the office\nz ~ poisson(I)\ndecimal = ","\nfit = I\n\n[claims]\n'
    )
