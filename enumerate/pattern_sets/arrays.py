"""Arrays of labelings: as patterns, given as for `vectors`, or as labels; and their reflection."""

import numpy as np
from numpy.typing import NDArray

from pamatlas.enumerate.jit import kernel
from pamatlas.enumerate.patterns.by_index import mirrored
from pamatlas.enumerate.vectors.in_bulk import pack, unpack

# `patterns[j, i]` is pattern j of item i.
Patterns = NDArray[np.uint64]
Labels = NDArray[np.uint8]

# A pattern set of 16-PAM fills one word: four fields of 16 bits.
_FIELD = 16
_LOWEST = np.uint64(0x0001000100010001)
_ONES = np.uint64(0xFFFF)


def patterns_of(bits: Labels) -> NDArray[np.uint64]:
    """Return the index w of each row of up to 64 bits. Whatever is not 0 counts as 1."""
    count, M = bits.shape
    octets = np.zeros((count, 8), np.uint8)
    octets[:, : -(-M // 8)] = np.packbits(bits, axis=1)
    return octets.view(">u8")[:, 0].astype(np.uint64) >> np.uint64(64 - M)


def bits_of(patterns: NDArray[np.uint64], M: int) -> Labels:
    """Return a row of M bits for each pattern."""
    octets = (patterns << np.uint64(64 - M)).astype(">u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=M)


def labels_of(columns: Patterns, M: int) -> Labels:
    """Return the label of each point; the first pattern gives the highest bit.

    >>> labels_of(np.array([[3], [6]], np.uint64), 4).tolist()
    [[0, 1, 3, 2]]
    """
    labels = np.zeros((columns.shape[1], M), np.uint8)
    for patterns in columns:
        labels += labels
        labels += bits_of(patterns, M)
    return labels


def pattern_sets_of(labels: Labels) -> Patterns:
    """Return the pattern set of each labeling: patterns that start with 0, in ascending order.

    >>> pattern_sets_of(np.array([[3, 1, 0, 2]], np.uint8)).T.tolist()
    [[3, 6]]
    """
    from_zero, m = labels ^ labels[:, :1], labels.shape[1].bit_length() - 1
    return sort_columns(np.stack([patterns_of(from_zero & np.uint8(1 << j)) for j in range(m)]))


def sorted_with_images(words: NDArray[np.uint64], M: int) -> tuple[NDArray[np.uint64], ...]:
    """Return packed labelings and their mirror images, each with its patterns ascending.

    >>> [hex(words[0, 0]) for words in sorted_with_images(np.array([[0x63]], np.uint64), 4)]
    ['0x36', '0x36']
    """
    if M == _FIELD:
        return tuple(row[None] for row in _sorted_with_images_of_16(words[0]))
    columns = unpack(words, M)
    return tuple(pack(sort_columns(w), M) for w in (columns, mirror_images(columns, M)))


@kernel
def _sorted_with_images_of_16(words: NDArray[np.uint64]) -> tuple[NDArray[np.uint64], ...]:
    own, images = np.empty(len(words), np.uint64), np.empty(len(words), np.uint64)
    for i in range(len(words)):
        word = words[i]
        image = word ^ (word & _LOWEST) * _ONES
        # Swap the bytes of each field, then their halves, and so on down to neighbouring bits.
        mask = _LOWEST * np.uint64(0xFF)
        for level in range(4):
            width = np.uint64(8 >> level)
            image = (image >> width) & mask | (image & mask) << width
            mask ^= mask << (width >> np.uint64(1))
        own[i], images[i] = _sorted_fields(word), _sorted_fields(image)
    return own, images


@kernel(inline="always")
def _sorted_fields(word: np.uint64) -> np.uint64:
    """Sort four fields by a network of five comparisons, the least into the highest place."""
    a, b = np.int64(word & _ONES), np.int64(word >> np.uint64(_FIELD) & _ONES)
    c, d = np.int64(word >> np.uint64(2 * _FIELD) & _ONES), np.int64(word >> np.uint64(3 * _FIELD))
    a, b, c, d = min(a, b), max(a, b), min(c, d), max(c, d)
    a, c, b, d = min(a, c), max(a, c), min(b, d), max(b, d)
    return np.uint64(a << 3 * _FIELD | min(b, c) << 2 * _FIELD | max(b, c) << _FIELD | d)


@kernel
def mirror_order(columns: NDArray[np.uint64], images: NDArray[np.uint64]) -> NDArray[np.int8]:
    """Compare sorted columns item by item: −1, 0 or 1 as `columns` is less, equal or greater."""
    order = np.zeros(columns.shape[1], np.int8)
    for j in range(len(columns)):
        own, image = columns[j], images[j]
        for i in range(len(order)):
            sign = np.int8(own[i] > image[i]) - np.int8(own[i] < image[i])
            order[i] += sign * (order[i] == 0)
    return order


def outer_mirror_order(columns: NDArray[np.uint64], M: int, rings: int) -> NDArray[np.int8]:
    """Compare labelings with their mirror images, by only so many outer points on each side."""
    outer = np.uint64(((1 << rings) - 1) * (1 + (1 << M - rings)))
    own, images = columns & outer, mirror_images(columns, M) & outer
    return mirror_order(sort_columns(own), sort_columns(images))


def smaller(own: NDArray[np.uint64], images: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Return, item by item, the smaller of a packed pattern set and its mirror image."""
    if len(own) == 1:
        return np.minimum(own, images)
    return np.where(mirror_order(own, images) > 0, images, own)


def mirror_images(columns: NDArray[np.uint64], M: int) -> NDArray[np.uint64]:
    """Return the columns of each labeling read backwards, starting with 0, not yet sorted."""
    return mirrored(columns.ravel(), M).reshape(columns.shape)


@kernel
def sort_columns(columns: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Sort each item's patterns in place. Exchanging whole rows is far quicker than `np.sort`."""
    for end in range(1, len(columns)):
        for j in range(end, 0, -1):
            low, high = columns[j - 1], columns[j]
            for i in range(len(low)):
                low[i], high[i] = min(low[i], high[i]), max(low[i], high[i])
    return columns
