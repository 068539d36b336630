"""Which photos a TIFF holds. A directory is not always one photo."""

from collections.abc import Sequence
from typing import Any

_JPEG_XL = 52546


class TiffStack:
    """The photos of an open TiffFile.

    ImageJ, MetaMorph and tifffile may put a whole stack behind one directory, plane after plane. ImageJ also stores
    48-bit colour as three planes, which it calls the channels of a composite.
    """

    def __init__(self, tiff: Any) -> None:
        self._tiff = tiff
        if not len(tiff.pages):
            raise ValueError("no directory")
        self._directories = _photo_directories(tiff)
        imagej, first = tiff.imagej_metadata or {}, tiff.pages.first
        planes = len(self._directories)
        if planes == 1 and first.is_contiguous and imagej:
            planes = int(imagej.get("images", 1))
        elif planes == 1 and first.is_contiguous and (tiff.is_stk or tiff.is_shaped) and tiff.series[0].is_truncated:
            planes = tiff.series[0].size // first.size
        self._behind_one = planes > len(self._directories)
        coloured = imagej.get("channels") == 3 and imagej.get("mode") in ("composite", "color")
        self.planes_per_photo = 3 if coloured and first.samplesperpixel == 1 and planes % 3 == 0 else 1
        # A count far past the file's end is damage, and would list millions of pages.
        if self._behind_one and planes > 1000 * tiff.filehandle.size / first.nbytes:
            raise ValueError("too many planes")
        self.photos = planes // self.planes_per_photo

    def directory(self, photo: int) -> Any:
        return self._directory(photo * self.planes_per_photo)

    def planes(self, photo: int) -> list[Any]:
        """The stored values of one photo: one array, or one each for red, green and blue."""
        return [self._plane(photo * self.planes_per_photo + index) for index in range(self.planes_per_photo)]

    def _directory(self, plane: int) -> Any:
        return self._tiff.pages[self._directories[0 if self._behind_one else plane]].aspage()

    def _plane(self, plane: int) -> Any:
        directory, file = self._directory(plane), self._tiff.filehandle
        if self._behind_one:
            start = directory.dataoffsets[0] + plane * directory.nbytes
            ends = [start + directory.nbytes]
        else:
            ends = list(map(sum, zip(directory.dataoffsets, directory.databytecounts, strict=False)))
        if max(ends) > file.size:
            raise ValueError("pixels past the end")
        if not self._behind_one:
            return directory.asarray(maxworkers=1)
        file.seek(start)
        return file.read_array(self._tiff.byteorder + directory.dtype.char, directory.size).reshape(directory.shape)


def is_jpeg_xl(tiff: Any) -> bool:
    """Whether the main image of a DNG, and not only a preview, is compressed as DNG 1.7 allows."""
    first = tiff.pages.first
    return any(one.compression == _JPEG_XL and not one.subfiletype for one in (first, *(first.pages or ())))


def _photo_directories(tiff: Any) -> Sequence[int]:
    """Those that are not thumbnails or masks."""

    def is_photo(index: int) -> bool:
        return not (tiff.pages[index].is_reduced or tiff.pages[index].is_mask)

    every = range(len(tiff.pages))
    # Parsing every page of a long stack is slow, and a stack with extras shows them at its start or end.
    if all(is_photo(index) for index in {*every[:2], *every[-1:]}):
        return every
    return [index for index in every if is_photo(index)] or every
