import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from adapters.packing import DamagedStateError, pack, unpack


@given(
    arrays(st.sampled_from(["<f8", "<f4", "<i8", "|b1"]), array_shapes(min_dims=0, min_side=0)),
    st.floats(allow_nan=False),
    st.text(),
)
def test_state_comes_back_bit_for_bit(array, number, text):
    back = unpack(pack({"deep": [{"array": array.T}], "number": number, "text": text}))
    revived = back["deep"][0]["array"]
    assert (revived.dtype, revived.shape) == (array.dtype, array.T.shape)
    assert revived.tobytes() == array.T.tobytes()
    assert (back["number"], back["text"]) == (number, text)


def test_objects_are_refused_rather_than_pickled():
    with pytest.raises(TypeError):
        pack({"objects": np.array([object()])})


def test_damaged_or_cut_bytes_are_noticed():
    packed = pack({"values": np.arange(100.0)})
    for spoilt in (packed[:-9], packed[:40] + b"\xff" + packed[41:]):
        with pytest.raises(DamagedStateError):
            unpack(spoilt)
