"""The `set_payload` service."""

from __future__ import annotations

from typing import Any

from nipm_ros.control import ChangeError, Controller
from nipm_ros.errors import printable
from nipm_ros.nodes.base import LoopNode
from nipm_ros.nodes.convert import xyz
from nipm_ros.srv import SetPayload


def serve_payloads(node: LoopNode, controller: Controller) -> None:
    def on_request(request: Any, response: Any) -> Any:
        try:
            controller.set_payload(request.frame, request.mass, xyz(request.center))
            response.success, message = True, f"{request.frame} carries {request.mass:g} kg"
        except ChangeError as error:
            response.success, message = False, str(error)
        response.message = printable(message)
        return response

    node.create_service(SetPayload, "~/set_payload", on_request)
