"""Giving a command to the `dryer run` of a site, from the same computer."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import urllib3

from config.load import OUTPUTS, choose_dryer, load_site
from config.problems import UserError
from scada.web.address import local_url
from scada.web.token import read_token


class RunningDryer:
    def __init__(self, path: Path, name: str | None) -> None:
        site = load_site(path, without=(*OUTPUTS, "devices"))
        self.name = choose_dryer(site, name, path)
        self._path = path
        self._url = local_url(*site.http.address)
        self._token = read_token(site.site.data_dir)

    def send(self, method: str, route: str, body: dict[str, Any] | None = None) -> Any:
        url = f"{self._url}/api/v1/dryers/{quote(self.name)}/{route}"
        headers = {"Authorization": f"Bearer {self._token}"}
        try:
            response = urllib3.request(method, url, json=body, headers=headers, retries=False, timeout=10)
            answer = response.json()
        except (urllib3.exceptions.HTTPError, ValueError) as error:
            raise UserError(f"no dryer-scada answers at {self._url}; start `dryer run {self._path}`") from error
        if response.status >= 300:
            raise UserError(f"refused: {answer.get('detail', response.status)}")
        return answer
