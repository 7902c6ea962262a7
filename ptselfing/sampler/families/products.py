"""Long products in lanes, held as a mantissa and a power of two."""

import math

from ptselfing._jit import inlined
from ptselfing.sampler.simd.lane_random import BITS_OF_ONE, EXPONENT_BIAS, MANTISSA_BITS, MANTISSA_MASK, logs
from ptselfing.sampler.simd.lanes import Vector, bits_of, floats, from_bits, integer_total, integers, total

Product = tuple[Vector, Vector]


@inlined
def new_product() -> Product:
    return floats(1.0), integers(0)


@inlined
def extended(product: Product, factor: Vector) -> Product:
    """The factor must be a positive normal number."""
    bits = bits_of(product[0] * factor)
    return from_bits((bits & MANTISSA_MASK) | BITS_OF_ONE), product[1] + ((bits >> MANTISSA_BITS) - EXPONENT_BIAS)


@inlined
def log_of(product: Product) -> float:
    """Of all lanes together."""
    return total(logs(product[0])) + integer_total(product[1]) * math.log(2.0)
