"""Random variates and elementary functions in float32 lanes.

A generator is the four words of xoshiro128+ (Blackman and Vigna 2021) for each lane. Functions that draw take one
and return its successor, which keeps it in registers.
"""

import math

import numpy as np

from ptselfing._jit import allocating, inlined
from ptselfing.sampler.simd.lanes import (
    WIDTH,
    Vector,
    bits_of,
    every,
    floats,
    from_bits,
    load,
    multiply_add,
    sqrt,
    to_floats,
    truncate,
    where,
)
from ptselfing.sampler.streams import random_bits

Generator = tuple[Vector, Vector, Vector, Vector]

MANTISSA_BITS = 23
MANTISSA_MASK = (1 << MANTISSA_BITS) - 1
EXPONENT_BIAS = 127
BITS_OF_ONE = EXPONENT_BIAS << MANTISSA_BITS
_BITS_OF_ROOT_HALF = 0x3F3504F3


@allocating
def seed_lanes(stream: np.ndarray) -> Generator:
    words = np.empty(4 * WIDTH, np.int32)
    for index in range(words.size):
        words[index] = random_bits(stream) >> np.uint64(32)
    return load(words, 0), load(words, WIDTH), load(words, 2 * WIDTH), load(words, 3 * WIDTH)


@inlined
def uniforms(generator: Generator) -> tuple[Generator, Vector]:
    """In (0, 1], in steps of 2^-31 near 0."""
    first, second, third, fourth = generator
    drawn = multiply_add(to_floats((first + fourth) >> 1), 2.0**-31, 2.0**-32)
    third = third ^ first
    fourth = fourth ^ second
    return (first ^ fourth, second ^ third, third ^ (second << 9), (fourth << 11) | (fourth >> 21)), drawn


@inlined
def logs(value: Vector) -> Vector:
    """Natural logarithms of positive normal numbers, by the series of 2 artanh."""
    shifted = bits_of(value) + (BITS_OF_ONE - _BITS_OF_ROOT_HALF)
    mantissa = from_bits((shifted & MANTISSA_MASK) + _BITS_OF_ROOT_HALF)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = floats(2 / 9)
    for coefficient in (2 / 7, 2 / 5, 2 / 3, 2.0):
        series = multiply_add(series, square, coefficient)
    return multiply_add(to_floats((shifted >> MANTISSA_BITS) - EXPONENT_BIAS), math.log(2.0), series * ratio)


@inlined
def exponentials(value: Vector) -> Vector:
    """exp of numbers up to 0, held above e^-80."""
    value = where(value < -80.0, -80.0, value)
    exponent = truncate(multiply_add(value, 1 / math.log(2.0), EXPONENT_BIAS + 0.5))
    remainder = multiply_add(to_floats(exponent - EXPONENT_BIAS), -math.log(2.0), value)
    series = floats(1 / 5040)
    for coefficient in (1 / 720, 1 / 120, 1 / 24, 1 / 6, 1 / 2, 1.0, 1.0):
        series = multiply_add(series, remainder, coefficient)
    return series * from_bits(exponent << MANTISSA_BITS)


@inlined
def normals(generator: Generator) -> tuple[Generator, Vector]:
    """Box and Muller's method, over the half turn on which a short series gives the sine."""
    generator, radial = uniforms(generator)
    generator, angular = uniforms(generator)
    angle = (angular - 0.5) * math.pi
    square = angle * angle
    series = floats(-1 / 39916800)
    for coefficient in (1 / 362880, -1 / 5040, 1 / 120, -1 / 6, 1.0):
        series = multiply_add(series, square, coefficient)
    return generator, sqrt(logs(radial) * -2.0) * series * angle


@inlined
def gammas(generator: Generator, shape: Vector) -> tuple[Generator, Vector]:
    """Marsaglia and Tsang (2000) with unit scale. A shape of 0 gives next to 0."""
    small = shape < 1.0
    centre = where(small, shape + 1.0, shape) - 1 / 3
    spread = 1.0 / sqrt(centre * 9.0)
    drawn = floats(0.0)
    while not every(floats(0.0) < drawn):
        generator, deviate = normals(generator)
        generator, probability = uniforms(generator)
        root = multiply_add(deviate, spread, 1.0)
        step = root - 1.0
        # Their bound with its large terms cancelled by hand, since float32 could not cancel them.
        bound = centre * 3.0 * (logs(root) - step * multiply_add(step, multiply_add(step, 1 / 3, -0.5), 1.0))
        accepted = (drawn <= 0.0) & (floats(0.0) < root) & (logs(probability) < bound)
        drawn = where(accepted, centre * root * root * root, drawn)
    if not every(floats(1.0) <= shape):
        generator, probability = uniforms(generator)
        drawn = where(small, drawn * exponentials((logs(probability) - 1e-9) / shape), drawn)
    return generator, drawn
