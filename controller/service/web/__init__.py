"""The web page and its server."""

from controller.service.web.server import serve

__all__ = ["serve"]
