#include "support.h"

#include <math.h>

double uniform(uint64_t *state) {
    *state = *state * 6364136223846793005u + 1442695040888963407u;
    uint64_t mixed = (*state ^ *state >> 32) * 0xD6E8FEB86659FD93u;
    return (double)(mixed >> 11) / 9007199254740992.0;
}

double distance(const double *points, size_t rank, size_t a, size_t b) {
    double sum = 0;
    for (size_t k = 0; k < rank; k++) sum += pow(points[a * rank + k] - points[b * rank + k], 2);
    return sqrt(sum);
}

instance make_instance(size_t n, size_t rank, double reach, double share, double noise, uint64_t seed) {
    size_t most = n * n / 2 + 1;
    instance made = {n, rank, 0, calloc(n * rank + 1, sizeof(double)), calloc(most, sizeof(double)),
                     calloc(most, sizeof(double)), calloc(most, sizeof(int32_t)), calloc(most, sizeof(int32_t))};
    CHECK(made.truth && made.d && made.squared && made.i && made.j);
    for (size_t k = 0; k < n * rank; k++) made.truth[k] = uniform(&seed);
    for (size_t a = 0; a < n; a++) {
        for (size_t b = 0; b < a; b++) {
            double length = distance(made.truth, rank, a, b);
            if (length >= reach || uniform(&seed) >= share) continue;
            made.i[made.m] = (int32_t)a;
            made.j[made.m] = (int32_t)b;
            made.d[made.m] = length * (1 + noise * (2 * uniform(&seed) - 1));
            made.squared[made.m] = made.d[made.m] * made.d[made.m];
            made.m++;
        }
    }
    return made;
}

void free_instance(instance *problem) {
    free(problem->truth);
    free(problem->d);
    free(problem->squared);
    free(problem->i);
    free(problem->j);
}

double shape_error(const instance *problem, const double *points, size_t rank) {
    double sum = 0, n = (double)problem->n;
    for (size_t a = 0; a < problem->n; a++) {
        for (size_t b = 0; b < a; b++) {
            sum += pow(distance(points, rank, a, b) - distance(problem->truth, problem->rank, a, b), 2);
        }
    }
    return sqrt(2 * sum / (n * (n - 1)));
}
