"""What stands still in one view of a run, from its first photos."""

from collections.abc import Iterator
from contextlib import suppress

from meltflow.camera.photo import Photo, read_photo
from meltflow.errors import MeltflowError
from meltflow.flow.still.learn import learn_from_photos
from meltflow.workflow.job import Job


def run(job: Job) -> None:
    encoding, dark = job.settings["encoding"], None

    # A file that cannot be read is reported by the step that measures it.
    def photos() -> Iterator[Photo]:
        for source in job.settings["sources"]:
            with suppress(MeltflowError):
                yield read_photo(source.path, page=source.page, encoding=encoding)

    if job.settings["dark_file"] is not None:
        with suppress(MeltflowError):
            dark = read_photo(job.settings["dark_file"], encoding=encoding)
    job.save("still", learn_from_photos(photos(), dark))
