"""The old name of `derive.verify.claims_text`."""

from derive.verify.claims_text import claims_text

__all__ = ["claims_text"]
