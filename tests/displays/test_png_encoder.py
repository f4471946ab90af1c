import io
import zlib

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from appliance.displays.panels.png_encoder import PngEncoder
from appliance.displays.regions import crop
from appliance.readings import Box

BOXES = st.builds(Box, st.integers(0, 30), st.integers(0, 30), st.integers(1, 15), st.integers(1, 15))


@given(st.lists(st.tuples(BOXES, st.sampled_from([2, 256])), max_size=6))
def test_the_file_is_the_picture_whichever_parts_changed(changes):
    rng, pixels, encoder = np.random.default_rng(1), np.zeros((45, 50, 3), np.uint8), PngEncoder(50, 45)
    for box, levels in [(Box(0, 0, 50, 45), 2), *changes]:
        crop(pixels, box)[:] = rng.integers(levels, size=(box.height, box.width, 3))
        png = encoder.encode(pixels, [box])
        assert np.array_equal(Image.open(io.BytesIO(png)), pixels)
        zlib.decompress(png[41:-16])  # which tests the checksum, unlike Pillow
