import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from nipm_ros.config import ConfigError
from nipm_ros.sim import Simulator
from test.robots import BENT_UR5, GO2, ROBOTS, TALOS, arm, section
from test.sim.test_simulator import simulator

SO101 = {"urdf": f"{ROBOTS}/so_arm_description/urdf/so101.urdf"}


def samples(sim, read, count=200):
    rows = []
    for _ in range(count):
        sim.step(0.001)
        rows.append(read())
    return np.array(rows)


def test_a_seed_gives_the_same_run_however_often_the_sensors_are_read():
    def run(seed, reads):
        sim = simulator(BENT_UR5 | {"imu": "tool0"}, rough=True, seed=seed)
        for cycle in range(20):
            sim.command(np.full(6, 0.01 * cycle))
            sim.step(sim.period)
            for _ in range(reads):
                sim.joint_state(), sim.imu()
        return np.concatenate([*sim.joint_state(), *sim.imu()])

    assert_allclose(run(1, 0), run(1, 2), atol=0)
    assert (run(1, 0) != run(2, 0)).mean() > 0.7


def test_drives_sag_by_their_load_over_their_stiffness():
    sim = simulator(BENT_UR5, "position", rough={"stiffness": 10, "dry_friction": 0})
    sim.step(2.0)
    positions, _, efforts = sim.true_joint_state()
    sag = list(sim.options.start.values()) - positions
    assert np.abs(sag).max() > 0.01
    assert_allclose(sag * 10 * [150, 150, 150, 28, 28, 28], efforts, atol=1e-2)


def test_dry_friction_takes_its_share_of_the_effort_limit():
    sim = simulator({"joints": ["shoulder"]}, urdf=arm(), rough={"dry_friction": 0.02})
    for speed in (0.3, -0.3):
        sim.command([speed])
        sim.step(1.0)
        assert sim.true_joint_state()[2][0] == pytest.approx(np.sign(speed) * 0.02 * 50, abs=1e-3)


def test_encoders_count_in_steps_and_velocities_are_noisy():
    sim = simulator(BENT_UR5, rough=True)
    sim.command(np.full(6, 0.3))
    errors = samples(sim, lambda: np.subtract(sim.joint_state(), sim.true_joint_state()))
    step = 2 * np.pi / 2**16
    assert 0.4 * step < np.abs(errors[:, 0]).max() <= step / 2
    assert errors[:, 1].std() == pytest.approx(0.015, rel=0.1)


def test_a_hobby_arm_has_coarse_encoders_and_no_velocities():
    sim = simulator(SO101, "position", rough=True)
    positions, velocities, _ = sim.joint_state()
    counts = positions / (2 * np.pi) * 4096
    assert counts.any()
    assert_allclose(counts, np.round(counts), atol=1e-9)
    assert (velocities.size, sim.true_joint_state()[1].size) == (0, 6)


def test_commands_come_late_unevenly_and_in_order():
    sim = simulator({}, "torque", arm(), rough={"torque_lag": 0, "latency": 0.004, "jitter": 0.004})
    delays = []
    for number in range(1, 41):
        sim.command([0, 0, 1e-3 * number])
        delays.append(np.argmax(samples(sim, lambda: sim.joint_state()[2][2], 10) == 1e-3 * number))
    assert set(delays) == {4, 5, 6, 7, 8}
    applied = []
    for number in range(41, 100):
        sim.command([0, 0, 1e-3 * number])
        applied += list(samples(sim, lambda: sim.joint_state()[2][2], 1))
    assert np.diff(applied).min() >= 0
    assert applied[-1] >= 0.09


@pytest.mark.parametrize("robot", [TALOS, GO2], ids=["talos", "go2"])
def test_a_rough_robot_stands_and_weighs_a_little_more_than_its_urdf(robot):
    smooth, rough = simulator(robot), Simulator(section({"robot": robot}), rough=True)
    rough.step(1.5)
    assert_allclose(rough.base_state()[0], smooth.base_state()[0], atol=0.01)
    weight = sum(contact.force[2] for contact in rough.contacts())
    assert 1.002 < weight / (9.81 * smooth.model.body_mass.sum()) < 1.08


def test_a_robot_with_no_effort_limits_and_a_slide_can_be_rough():
    urdf = arm(elbow={"kind": "prismatic", "inside": ""}, wrist={"kind": "continuous", "inside": ""})
    sim = simulator({}, "position", urdf, rough=True)
    sim.command([0.1, 0.02, 0.3])
    sim.step(1.0)
    assert_allclose(sim.joint_state()[0], [0.1, 0.02, 0.3], atol=0.01)


def test_the_imu_reports_the_motion_of_its_frame():
    sim = simulator({"imu": "tip"}, urdf=arm(wrist={"axis": "1 0 0"}))
    sim.command([0, 0, 1.0])
    sim.step(0.5)
    sim.command([2.0, 0, 0])
    sim.step(0.5)
    quaternion, turning, force = sim.imu()
    position, axes = sim.frame_pose("tip")
    assert_allclose(Rotation.from_quat(quaternion).as_matrix(), axes, atol=1e-9)
    assert_allclose(axes @ turning, [0, 0, 2], atol=1e-4)
    assert_allclose(axes @ force, [0, 0, 9.81] - 2.0**2 * position, atol=1e-2)


def test_an_imu_on_a_fixed_base_feels_gravity_and_a_missing_one_is_an_error():
    assert_allclose(simulator({"imu": "base"}, urdf=arm()).imu()[2], [0, 0, 9.81])
    without = simulator({}, urdf=arm())
    assert not without.has_imu
    with pytest.raises(ValueError, match=r"robot\.imu"):
        without.imu()


def test_a_rough_imu_has_bias_and_noise():
    sim = simulator({"imu": "base"}, urdf=arm(), rough=True)
    errors = samples(sim, lambda: np.concatenate(sim.imu()), 400) - [0, 0, 0, 1, 0, 0, 0, 0, 0, 9.81]
    for part, bias, noise in ((errors[:, 4:7], 0.003, 0.005), (errors[:, 7:], 0.03, 0.05)):
        assert_allclose(part.std(axis=0), noise, rtol=0.15)
        assert 0.3 * bias < np.abs(part.mean(axis=0)).max() < 4 * bias
    assert 3e-4 < 2 * np.abs(errors[:, :2].mean(axis=0)).max() < 0.012


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rough": "very"}, "rough: expected true or false"),
        ({"rough": {"jiter": 0}}, "did you mean 'jitter'"),
        ({"rough": {"stiffness": 0}}, "rough.stiffness: must be greater"),
        ({"seed": -1}, "seed: must be at least 0"),
    ],
)
def test_mistakes_name_their_key(options, message):
    with pytest.raises(ConfigError, match=message):
        simulator({}, urdf=arm(), **options)
