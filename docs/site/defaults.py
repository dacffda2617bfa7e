"""Shows the default of a setting in its signature, in place of the call that declares the setting."""

import ast

import griffe

# Where the default stands among the arguments. The other declarations have none.
POSITIONS = {"setting": 1, "magnitude": 0, "key": 1}
POSITIONS |= dict.fromkeys(("checked.number", "checked.integer", "checked.flag", "checked.text"), 0)
DECLARING = ("nipm_ros.tasks.", "nipm_ros.description.settings.", "nipm_ros.config.simulator.")


class SettingDefaults(griffe.Extension):
    def on_attribute_instance(self, *, node, attr, **_):
        declares_setting = (
            attr.path.startswith(DECLARING)
            and "class-attribute" in attr.labels
            and isinstance(node, ast.AnnAssign)
            and isinstance(node.value, ast.Call)
        )
        if declares_setting:
            arguments = dict(enumerate(map(ast.unparse, node.value.args)))
            default = arguments.get(POSITIONS.get(ast.unparse(node.value.func)), "None")
            attr.value = None if default == "REQUIRED" else default
