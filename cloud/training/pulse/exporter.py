"""Builds and runs the Go program that computes all features and labels."""

import logging
import subprocess
from pathlib import Path

from .clips import Clip, read_clips

log = logging.getLogger(__name__)


class Exporter:
    def __init__(self, repository: Path, work: Path) -> None:
        self.work = work
        self.program = work / "trainset"
        command = ["go", "build", "-o", str(self.program), "./edge/internal/trainset/cmd/trainset"]
        subprocess.run(command, cwd=repository, check=True)

    def clips(self, name: str, *arguments: object) -> list[Clip]:
        """Exports once; a resumed run reads the same file."""
        path = self.work / f"{name}.clips"
        if not path.exists():
            log.info("exporting %s", name)
            with path.with_suffix(".new").open("wb") as file:
                subprocess.run([self.program, *map(str, arguments)], stdout=file, check=True)
            path.with_suffix(".new").replace(path)
        return list(read_clips(path))

    def lines(self, *arguments: object) -> list[str]:
        done = subprocess.run([self.program, *map(str, arguments)], stdout=subprocess.PIPE, text=True, check=True)
        return done.stdout.splitlines()
