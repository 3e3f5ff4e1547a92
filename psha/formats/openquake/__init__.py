"""OpenQuake's files: jobs, source models, logic trees and results."""

__all__: list[str] = []
