/* Python's arithmetic where C's differs from it, and the primitives of flight/subset.py. */

#ifndef EPINAV_SUBSET_H
#define EPINAV_SUBSET_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/*
 * It marks an array that is never the same as another parameter. MISRA's rule 8.14 forbids
 * `restrict`; where that does not matter, define this as `restrict`.
 */
#ifndef EPINAV_UNSHARED
#define EPINAV_UNSHARED
#endif

#define EPINAV_PI 3.141592653589793
#define EPINAV_TAU 6.283185307179586

/* a % b: the result has the sign of b. */
static inline int64_t epinav_modulo(int64_t a, int64_t b)
{
    const int64_t rest = a % b;
    return (rest != 0 && (rest < 0) != (b < 0)) ? rest + b : rest;
}

/* The quotient rounds down, where C rounds toward zero. */
static inline int64_t epinav_floor_divide(int64_t a, int64_t b)
{
    const int64_t rest = a % b;
    return (rest != 0 && (rest < 0) != (b < 0)) ? a / b - 1 : a / b;
}

/* a << bits, for 0 to 62 bits. C leaves it undefined for a negative a. */
static inline int64_t epinav_shift_left(int64_t a, int64_t bits)
{
    const uint64_t power = (uint64_t)1 << (uint64_t)bits;
    const int64_t factor = (int64_t)power;
    return a * factor;
}

/* a >> bits, for 0 to 63 bits. C leaves it to the compiler for a negative a. */
static inline int64_t epinav_shift_right(int64_t a, int64_t bits)
{
    const int64_t magnitude = a < 0 ? -1 - a : a;
    const uint64_t shifted = (uint64_t)magnitude >> (uint64_t)bits;
    return a < 0 ? -1 - (int64_t)shifted : (int64_t)shifted;
}

/* These convert the result of an operator, which MISRA's rule 10.8 forbids a cast to do. */
static inline double epinav_int_to_double(int a) { return (double)a; }
static inline double epinav_int64_to_double(int64_t a) { return (double)a; }
static inline float epinav_int_to_single(int a) { return (float)a; }
static inline float epinav_int64_to_single(int64_t a) { return (float)a; }
static inline float epinav_to_single(double a) { return (float)a; }
static inline double epinav_to_double(float a) { return (double)a; }
static inline int64_t epinav_truncate(double a) { return (int64_t)a; }
static inline uint8_t epinav_low_byte(int64_t a) { return (uint8_t)a; }

static inline int64_t epinav_abs_int(int64_t a) { return a < 0 ? -a : a; }
static inline int64_t epinav_min_int(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t epinav_max_int(int64_t a, int64_t b) { return b > a ? b : a; }
static inline double epinav_min(double a, double b) { return b < a ? b : a; }
static inline double epinav_max(double a, double b) { return b > a ? b : a; }
static inline double epinav_square(double a) { return a * a; }
static inline double epinav_cube(double a) { return a * (a * a); }

/* The IEEE 754 encoding of a double, and the reverse. */
typedef union {
    double value;
    int64_t bits;
} epinav_Encoding;

static inline int64_t epinav_bits_of(double value)
{
    const epinav_Encoding encoding = {.value = value};
    return encoding.bits;
}

static inline double epinav_from_bits(int64_t bits)
{
    const epinav_Encoding encoding = {.bits = bits};
    return encoding.value;
}

/* These see a record as words. Most go through its bytes, as C's aliasing rules ask. */
static inline int64_t epinav_words_in(size_t size) { return (int64_t)size / 8; }

#ifdef __GNUC__
/* On a Cortex-M, a copy of bytes takes several times the instructions of this. */
typedef int64_t epinav_AnyWord __attribute__((may_alias));

static inline int64_t epinav_word_of(const void *record, int64_t index)
{
    const epinav_AnyWord *words = record;
    return words[index];
}
#else
static inline int64_t epinav_word_of(const void *record, int64_t index)
{
    const uint8_t *bytes = record;
    int64_t word = 0;
    uint8_t *target = (uint8_t *)&word;
    (void)memcpy(target, &bytes[8 * index], sizeof(word));
    return word;
}
#endif

static inline void epinav_set_word(void *record, int64_t index, int64_t word)
{
    uint8_t *bytes = record;
    const uint8_t *source = (const uint8_t *)&word;
    (void)memcpy(&bytes[8 * index], source, sizeof(word));
}

#endif
