import numpy as np

from nipm_ros.errors import RecordingError
from nipm_ros.recording.files import read
from nipm_ros.solver import Problem


def test_a_damaged_file_is_refused_or_read_whole(tmp_path):
    path, problem = tmp_path / "file.npz", Problem(np.eye(3), np.zeros(3), np.ones(3), [1, 2])
    problem.save(path)
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x5B]) + whole[at + 1 :])
        try:
            np.testing.assert_array_equal(read(path).A[0], problem.A)
        except RecordingError as error:
            assert "file.npz" in str(error)
