"""Uploads that are too large or too deep are refused by a server whose memory is capped."""

import io
import resource
import zipfile

import httpx
import pytest

from recon.settings import Settings
from recon.store.schema import open_database
from tests.support.deployment import client, start_server
from tests.support.processes import environment
from tests.support.world import CASE, FUND, World, cash, upload

MEMORY_CAP = 1024**3
ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))


def zip_bomb():
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _megabyte in range(500):
            part.write(bytes(2**20))
    return buffer.getvalue()


EXCESSES = {
    "deep JSON": lambda: b"[" * 5_000_000,
    "wide JSON": lambda: b'{"lines": [' + b"{}," * 20_000_000 + b"{}]}",
    "many numbers": lambda: b'{"lines": [' + b"1," * 30_000_000 + b"1]}",
    "deep XML": lambda: b"<?xml version='1.0'?>" + b"<a>" * 5_000_000,
    "deep HTML": lambda: b"<html>" + b"<table><tr><td>" * 500_000,
    "entities": lambda: b'<!DOCTYPE a [<!ENTITY e0 "x">%s]><a>&e11;</a>' % ENTITIES.encode(),
    "zip bomb": zip_bomb,
    "many rows": lambda: b"kind,id,value\n" + b"cash,A,1\n" * 7_000_000,
    "many cells": lambda: b"kind,id,value\n" + b"," * 60_000_000,
    "one long cell": lambda: b"kind,id,value\ncash," + b"x" * 60_000_000,
}


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    folder = tmp_path_factory.mktemp("excess")
    token = (
        World(open_database(Settings(data_dir=folder))).manager.headers["Authorization"].split()[1]
    )
    with (
        start_server(environment(RECON_DATA_DIR=folder)) as server,
        client(server.port, token) as http,
    ):
        resource.prlimit(server.popen.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        yield http
        assert upload(http, cash(1)).status_code == 201


@pytest.mark.parametrize("name", EXCESSES)
def test_a_file_is_refused_with_a_reason(http, name):
    reply = upload(http, EXCESSES[name]())
    assert (reply.status_code, reply.json()["error"]["code"]) == (422, "bad_input")


def test_an_endless_upload_is_cut_off_and_a_deep_body_refused(http):
    sent = []

    def endless():
        yield b'--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\n\r\n'
        while len(sent) < 100:
            sent.append(1)
            yield bytes(2**20)

    try:
        status = http.post(
            f"{FUND}/statements",
            content=endless(),
            headers={"Content-Type": "multipart/form-data; boundary=b"},
        ).status_code
    except httpx.WriteError:
        status = 413
    assert status == 413
    assert (
        http.post(
            f"{CASE}/measures", content=b"[" * 10**6, headers={"Content-Type": "application/json"}
        ).status_code
        == 400
    )
