/* Python's arithmetic where C's differs from it, and the primitives of flight/subset.py. */

#ifndef EPINAV_SUBSET_H
#define EPINAV_SUBSET_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define EPINAV_PI 3.141592653589793
#define EPINAV_TAU 6.283185307179586

/* a % b: the result has the sign of b. */
static inline int64_t epinav_modulo(int64_t a, int64_t b)
{
    const int64_t rest = a % b;
    return (rest != 0 && (rest < 0) != (b < 0)) ? rest + b : rest;
}

/* a // b: rounds down, where C rounds toward zero. */
static inline int64_t epinav_floor_divide(int64_t a, int64_t b)
{
    const int64_t rest = a % b;
    return (rest != 0 && (rest < 0) != (b < 0)) ? a / b - 1 : a / b;
}

/* a << bits, for 0 to 62 bits. C leaves it undefined for a negative a. */
static inline int64_t epinav_shift_left(int64_t a, int64_t bits)
{
    return a * (INT64_C(1) << bits);
}

/* a >> bits, for 0 to 63 bits. C leaves it to the compiler for a negative a. */
static inline int64_t epinav_shift_right(int64_t a, int64_t bits)
{
    return a < 0 ? ~(~a >> bits) : a >> bits;
}

static inline int64_t epinav_abs_int(int64_t a) { return a < 0 ? -a : a; }
static inline int64_t epinav_min_int(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t epinav_max_int(int64_t a, int64_t b) { return b > a ? b : a; }
static inline double epinav_min(double a, double b) { return b < a ? b : a; }
static inline double epinav_max(double a, double b) { return b > a ? b : a; }
static inline double epinav_square(double a) { return a * a; }
static inline double epinav_cube(double a) { return a * (a * a); }

/* The IEEE 754 encoding of a double, and the reverse. */
static inline int64_t epinav_bits_of(double value)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double epinav_from_bits(int64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#endif
