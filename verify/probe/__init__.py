"""The search for the case in which a user's pricer is most wrong."""

from verify.probe.findings import Finding, ProbeResult
from verify.probe.search import probe_pricer

__all__ = ["Finding", "ProbeResult", "probe_pricer"]
