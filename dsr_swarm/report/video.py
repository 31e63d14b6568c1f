"""Runs side by side as a GIF or an MP4."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image, ImageColor

from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.recording.record import Record
from dsr_swarm.report import drawing
from dsr_swarm.report.digest import digests
from dsr_swarm.report.drawing import ACCENT, SOFT, STYLE, WARN
from dsr_swarm.report.stage import Stage, proportion
from dsr_swarm.simulation.simulate import Run

_RATES = {"gif": 12.5, "mp4": 25.0}
"""Pictures a second. A GIF counts time in hundredths of a second."""

_DPI = {"gif": 90, "mp4": 160}
_COLORS = 127
_LONGEST = 120


def animate(
    runs: Run | Sequence[Run],
    file: str | os.PathLike[str],
    *,
    seconds: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Write a video of a run, or of a list of runs side by side, and return its path.

    ``file`` ends in ``.gif``, or in ``.mp4``, which needs ffmpeg. The video lasts ``seconds``: by
    default as long as the run, but from 3 to 20. ``progress`` is told the share that is done.

    >>> import tempfile
    >>> from dsr_swarm import load, simulate
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     animate(simulate(load("starter")), f"{folder}/swarm.gif", seconds=0.5).read_bytes()[:3]
    b'GIF'
    """
    usage = "animate takes a run or a list of runs, and a file, such as animate(run, 'swarm.gif')"
    if not isinstance(file, str | os.PathLike):
        raise InputError(usage)
    records = drawing.records_of(runs if isinstance(runs, Sequence) else [runs], usage)
    write_video(Path(file), records, seconds, progress)
    return Path(file)


def claim_video(path: Path, seconds: Any = None) -> str:
    """Make sure that such a video can be written, and return its kind."""
    if seconds is not None and not (isinstance(seconds, Real) and 0 < float(seconds) <= _LONGEST):
        raise InputError(f"seconds needs a positive number up to {_LONGEST}, not {seconds!r}")
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise InputError(f"{path}: an MP4 needs ffmpeg on the PATH; install it, or ask for a .gif")
    return drawing.claim_picture(path, list(_RATES))


def write_video(
    path: Path,
    records: Sequence[Record],
    seconds: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Write the video, or leave the file that was there."""
    kind = claim_video(path, seconds)
    with matplotlib.rc_context(STYLE), drawing.drafting(path) as draft:
        screen = _Screen(records, _DPI[kind])
        count = max(round(_RATES[kind] * (seconds or min(max(screen.duration, 3), 20))), 2)

        def pictures() -> Iterator[Image.Image]:
            for done, time in enumerate(np.linspace(0, screen.duration, count), 1):
                yield screen.picture(time)
                if progress:
                    progress(done / count)

        (_gif if kind == "gif" else _mp4)(draft, screen, pictures())


class _Screen:
    """A column for each run: its stage, and its formation error on a scale that they share."""

    def __init__(self, records: Sequence[Record], dpi: int) -> None:
        reduced = digests(records)
        sound = [d for d, r in zip(reduced, records, strict=True) if r.metrics.status != "diverged"]
        boxes = np.concatenate([digest.world.box for digest in sound or reduced])
        box = np.array([boxes.min(axis=0), boxes.max(axis=0)])
        peak = max(float(digest.deviation.max()) for digest in sound or reduced)
        self.duration = max(float(digest.film.time[-1]) for digest in reduced)
        width = 7.2 if len(records) == 1 else 4.9
        tall = (width - 0.8) * proportion(box)
        inches = np.array([width * len(records), tall + 1.85])
        self.size = tuple((2 * np.ceil(inches * dpi / 2)).astype(int).tolist())  # H.264 needs even
        figure = Figure((np.array(self.size) + 0.01) / dpi, dpi, facecolor="white")
        self._canvas: Any = FigureCanvasAgg(figure)
        self._stages, self._curves, self._moving = [], [], []
        for column, (record, digest) in enumerate(zip(records, reduced, strict=True)):
            top, strip = (
                figure.add_axes(tuple(np.array(place) / np.tile(inches, 2)))
                for place in (
                    (column * width + 0.55, 1.5, width - 0.8, tall),
                    (column * width + 0.55, 0.3, width - 0.8, 0.65),
                )
            )
            ending = "" if record.metrics.status == "finished" else f" ({record.metrics.status})"
            top.set_title(drawing.title(record) + ending, loc="left", weight="bold", size=12)
            self._stages.append(stage := Stage(top, record, digest, box))
            strip.set(xlim=(0, self.duration or 1), ylim=(0, 1.08 * peak or 1))
            strip.locator_params(axis="y", nbins=3)
            strip.xaxis.set_major_formatter("{x:g} s")
            strip.set_title("formation error (m)", loc="left", size=9, color=SOFT, pad=3)
            (line,) = strip.plot([], [], color=ACCENT, linewidth=1.6)
            words = strip.text(1, 1.07, "", transform=strip.transAxes, ha="right", size=9)
            self._curves.append((digest, line, words))
            self._moving += [*stage.moving, line, words]
        for artist in self._moving:
            artist.set_animated(True)
        self._still = None

    def picture(self, time: float) -> Image.Image:
        """Draw what moves on a copy of what does not."""
        for stage in self._stages:
            stage.show(time)
        for digest, line, words in self._curves:
            times = np.append(digest.time[digest.time < time], min(time, digest.time[-1]))
            errors = np.interp(times, digest.time, digest.deviation[:, 0])
            line.set_data(times, errors)
            words.set_text(
                f"peak {errors.max().round(9):.2g} m by {times[-1]:.{1 + (self.duration < 3)}f} s"
            )
        if self._still is None or any(stage.follows for stage in self._stages):
            self._canvas.draw()
            self._still = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
        self._canvas.restore_region(self._still)
        for artist in self._moving:
            self._canvas.figure.draw_artist(artist)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")


def _gif(path: Path, screen: _Screen, pictures: Iterator[Image.Image]) -> None:
    """Use one palette without dither, so that only what moves differs between pictures."""
    samples = np.concatenate([screen.picture(share * screen.duration) for share in (0.3, 0.7, 1)])
    samples[:4] = ImageColor.getrgb(WARN)  # a wait may fall between the samples
    palette = Image.fromarray(samples).quantize(_COLORS, method=2)
    colors = np.reshape(palette.getpalette() or [], (-1, 3))
    colors[colors.min(axis=1) >= 248] = 255  # the paper stays white
    palette.putpalette(colors.ravel().tolist())
    fixed: Any = {"palette": palette, "dither": 0}  # Pillow 9.0 has no names for such numbers
    first, *rest = (picture.quantize(**fixed) for picture in pictures)
    pauses = [1_000 / _RATES["gif"]] * len(rest) + [1_000]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=pauses, loop=0)


def _mp4(path: Path, screen: _Screen, pictures: Iterator[Image.Image]) -> None:
    size = "{}x{}".format(*screen.size)
    source = f"-f rawvideo -pix_fmt rgb24 -s {size} -r {_RATES['mp4']} -i -"
    command = f"ffmpeg -y -v error {source} -pix_fmt yuv420p -movflags +faststart -f mp4".split()
    with tempfile.TemporaryFile() as log:
        ffmpeg: Any = subprocess.Popen(
            [*command, path.absolute()], stdin=subprocess.PIPE, stderr=log
        )
        with suppress(BrokenPipeError), ffmpeg:
            for picture in pictures:
                ffmpeg.stdin.write(picture.tobytes())
        if ffmpeg.wait():
            log.seek(0)
            said = log.read().decode(errors="replace").strip().partition("\n")[0]
            raise RunError(f"ffmpeg could not write the video: {said or 'it gave no reason'}")
