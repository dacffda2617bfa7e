"""Small robots whose names tell nothing, so that only their geometry can."""

from test.robots import joint

_LIMIT = '<limit lower="-2" upper="2" velocity="5" effort="150"/>'
_AXES = {"x": "1 0 0", "y": "0 1 0", "z": "0 0 1"}


def body(name, mass=1.0, center="0 0 0", shape="", at="0 0 0", rpy="0 0 0"):
    collision = f'<collision><origin xyz="{at}" rpy="{rpy}"/><geometry>{shape}</geometry></collision>'
    moments = " ".join(f'i{axes}="{0.01 * mass}"' for axes in ("xx", "yy", "zz"))
    return f"""<link name="{name}">{collision if shape else ""}<inertial><origin xyz="{center}"/>
      <mass value="{mass}"/><inertia {moments} ixy="0" ixz="0" iyz="0"/></inertial></link>"""


def limb(prefix, parent, steps, **last):
    """Joints `prefix`0, `prefix`1, ... from (axis, origin) pairs. `last` describes the last link."""
    parts = []
    for index, (axis, xyz) in enumerate(steps):
        child = f"{prefix}{index}_link"
        parts += [body(child, **last if index == len(steps) - 1 else {})]
        parts += [joint(f"{prefix}{index}", parent, child, inside=_LIMIT, axis=_AXES[axis], xyz=xyz)]
        parent = child
    return "".join(parts)


def biped(extra="", shape='<box size="0.2 0.08 0.02"/>'):
    """Legs a and b with hip, knee and ankle pitch at 2, 3 and 4. The soles are 0.05 below the ankles."""
    legs = [
        limb(
            prefix,
            "trunk",
            zip_steps("zxyyyx", f"0 {side} -0.1", "0 0 0", "0 0 0", "0 0 -0.4", "0 0 -0.4", "0 0 0"),
            shape=shape,
            at="0.03 0 -0.04",
        )
        for prefix, side in (("a", 0.12), ("b", -0.12))
    ]
    return f'<robot name="biped">{body("trunk", 20, "0.02 0 0.2")}{"".join(legs)}{extra}</robot>'


def zip_steps(axes, *origins):
    return list(zip(axes, origins, strict=True))
