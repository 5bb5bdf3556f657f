"""The files that an evaluation finds in its folder: copies, and templates that are filled in."""

import os
import shutil
import stat
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from noisyfront.simulation.filling import Field, fill_template, template_fields

_LITTER = {"__pycache__", ".git", ".DS_Store"}  # which changes though the model does not


class Inputs:
    """`templates` and `files` map a place in the evaluation's folder to the user's own file.

    The places in `written` are for the program to write, so nothing old is copied there.
    """

    def __init__(self, folder: str, templates: Any, files: Any, written: Iterable[str]) -> None:
        self.folder = folder
        self.templates = self._places("templates", templates)
        self.files = self._places("files", files)
        self.written = {os.path.normpath(name) for name in written}
        for place, source in self.templates.items():
            if source.is_dir():
                raise ValueError(f"the template {place} is a folder: list it under files")
            if b"\0" in source.read_bytes()[:4]:
                raise ValueError(f"the template {place} seems to be UTF-16: save it as UTF-8")

    def place_of(self, name: str) -> str | None:
        """Where the evaluation has its own version of a path that the user gave, if it has one."""
        if os.path.normpath(name) in self.written:
            return name
        path = self._path(name)
        for place, source in [*self.templates.items(), *self.files.items()]:
            if path.is_relative_to(source):
                own = os.path.normpath(place / path.relative_to(source))
                return name if os.path.normpath(name) == own else own
        return None

    def fields(self, names: list[str]) -> dict[str, list[Field]]:
        """Those of each template."""
        return {
            place: template_fields(source.read_bytes(), names)
            for place, source in self.templates.items()
        }

    def sources(self) -> dict[str, Path]:
        """By its place, every file and folder that an evaluation gets. A folder comes first."""
        found = {}
        for place, source in self.files.items():
            found[place] = source
            for parent, folders, files in os.walk(source, followlinks=True):
                folders[:] = set(folders) - _LITTER
                for name in {*folders, *files} - _LITTER:
                    path = Path(parent, name)
                    found[str(place / path.relative_to(source))] = path
        copied = {place: found[place] for place in sorted(found.keys() - self.written)}
        return copied | self.templates

    def copy_to(self, folder: str, values: Mapping[str, Any]) -> None:
        for place, source in self.sources().items():
            target = os.path.join(folder, place)
            mode = source.stat().st_mode
            if stat.S_ISDIR(mode):
                os.makedirs(target, exist_ok=True)
                continue
            if os.path.dirname(place):
                os.makedirs(os.path.dirname(target), exist_ok=True)
            if place in self.templates:
                Path(target).write_bytes(fill_template(source.read_bytes(), values))
                os.chmod(target, mode)
            else:
                shutil.copy2(source, target)

    def _path(self, name: str | os.PathLike[str]) -> Path:
        return Path(os.path.abspath(os.path.join(self.folder, os.path.expanduser(name))))

    def _places(self, setting: str, names: Any) -> dict[str, Path]:
        """A file keeps its path within the user's folder. One from elsewhere keeps its name."""
        listed = isinstance(names, list | tuple)
        if not listed or not all(isinstance(name, str | os.PathLike) for name in names):
            raise ValueError(f'{setting} must be a list of names, as ["deck.in"], not {names!r}')
        places: dict[str, Path] = {}
        for name in names:
            source = self._path(name)
            if not source.exists():
                raise FileNotFoundError(f"{name}, of {setting}, was not found in {self.folder}")
            if Path(self.folder).is_relative_to(source):
                raise ValueError(f"{setting} has {name!r}, which holds the study: name its files")
            inside = source.is_relative_to(self.folder)
            place = str(source.relative_to(self.folder)) if inside else source.name
            if places.setdefault(place, source) != source:
                raise ValueError(f"{setting} has two files that would both be copied to {place}")
        return places
