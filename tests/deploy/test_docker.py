"""No container is built or started here. What can be run without an engine is."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from config.load import load_site
from tests.support.mosquitto import subscribed
from tests.support.programs import free_port, program, started
from tests.support.waiting import wait_for

ROOT = Path(__file__).parents[2]


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy", ignore=shutil.ignore_patterns(".env", "site"))
    (tmp_path / "deploy/docker/site").mkdir()
    return tmp_path / "deploy/docker"


def composed(folder):
    command = [program("docker-compose", "docker-compose"), "--file", "compose.yaml", "config"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_compose_refuses_to_start_without_passwords_and_with_them_its_services_agree(folder, monkeypatch):
    assert "run make-secrets.sh" in composed(folder).stderr
    for _ in range(2):
        subprocess.run([folder / "make-secrets.sh"], check=True, capture_output=True)
    secrets = dict(line.split("=") for line in (folder / ".env").read_text().splitlines())
    assert (len(set(secrets.values())), (folder / ".env").stat().st_mode & 0o077) == (6, 0)

    services = yaml.safe_load(composed(folder).stdout)["services"]
    environment = {name: each["environment"] for name, each in services.items()}
    assert {value for each in environment.values() for key, value in each.items() if "PASSWORD" in key} == set(
        secrets.values()
    )
    assert all("127.0.0.1" in str(port) for each in services.values() for port in each["ports"])
    for name, value in environment["dryer"].items():
        monkeypatch.setenv(name, value)
    site = load_site(folder.parent / "sites/farm-modbus.toml")
    assert site.influxdb.password.get_secret_value() == environment["influxdb"]["INFLUXDB_WRITE_USER_PASSWORD"]
    assert site.mqtt.password.get_secret_value() == environment["mosquitto"]["MQTT_SITE_PASSWORD"]
    source = (folder.parent / "grafana/provisioning/datasources/influxdb.yaml").read_text()
    assert set(re.findall(r"\$(\w+)", source)) <= environment["grafana"].keys()


def test_the_brokers_script_lets_a_site_publish_and_a_viewer_only_read(folder):
    port, path = free_port(), f"{Path(program('mosquitto', 'mosquitto')).parent}:{os.environ['PATH']}"
    given = {
        "MQTT_SITE_PASSWORD": "one",
        "MQTT_VIEWER_PASSWORD": "two",
        "MQTT_LISTENER": f"{port} 127.0.0.1",
        "PATH": path,
    }
    with started(folder, "mosquitto/start.sh", command=["sh"], env=given) as broker:
        broker.wait_for_output("running")
        with subscribed(port, login=("viewer", "two")) as viewer, subscribed(port, login=("site", "one")) as site:
            viewer.client.publish("dryer/farm/status", "forged", qos=1).wait_for_publish()
            site.client.publish("dryer/farm/status", "online")
            assert wait_for(lambda: viewer.on("dryer/farm/status")) == ["online"]


def test_what_the_dockerfile_copies_builds_a_whole_wheel(tmp_path):
    for line in re.findall(r"^COPY (?!--)(.*) \S+$", (ROOT / "deploy/docker/Dockerfile").read_text(), re.MULTILINE):
        for name in line.split():
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", tmp_path, tmp_path], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {"scada/web/static/index.html", "scada/reports/report.html", "config/grains.toml"} <= set(
            wheel.namelist()
        )
