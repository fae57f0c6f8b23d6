"""The earlier home of `derive.study.transient`."""

from derive.study.transient import Transient as Transient
from derive.study.transient import transient as transient
