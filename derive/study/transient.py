"""See `derive.numeric.transient`."""

from derive.numeric.transient import Transient as Transient
from derive.numeric.transient import transient as transient
