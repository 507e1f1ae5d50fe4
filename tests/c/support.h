/* Checks and seeded problems for the C tests. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

/* True points in the unit cube, and plain and squared distances between some of them. */
typedef struct {
    size_t n, rank, m;
    double *truth, *d, *squared;
    int32_t *i, *j;
} instance;

/* A number in [0, 1). */
double uniform(uint64_t *state);

double distance(const double *points, size_t rank, size_t a, size_t b);

/* Takes this `share` of the pairs closer than `reach`, each off by up to a share `noise`. */
instance make_instance(size_t n, size_t rank, double reach, double share, double noise, uint64_t seed);
void free_instance(instance *problem);

/* The root mean square error over all pairs, given or not. */
double shape_error(const instance *problem, const double *points, size_t rank);

#endif
