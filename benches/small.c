/* Usage: small LIBRARY BASELINE. Times two builds of the shared library, in turns, on networks of 10 nodes. */
#define _POSIX_C_SOURCE 200809L
#include "edmc.h"

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { NODES = 10, RANGES = 80, PROBLEMS = 100, RUNS = 9 };

typedef struct {
    int32_t i[RANGES], j[RANGES];
    double d[RANGES];
} network;

#define CALL(library, name) ((__typeof__(&name))dlsym(library, #name))

static double uniform(void) { return rand() / (double)RAND_MAX; }

/* Most pairs are measured from both ends, with 3% noise. */
static network make_network(int rank) {
    network made;
    double x[NODES][3];
    for (int k = 0; k < NODES * 3; k++) x[k / 3][k % 3] = k % 3 < rank ? uniform() : 0;
    for (int k = 0, count = 0; count < RANGES; k++) {
        int a = k / NODES, b = k % NODES;
        if (a == b) continue;
        double length = hypot(hypot(x[a][0] - x[b][0], x[a][1] - x[b][1]), x[a][2] - x[b][2]);
        made.i[count] = a, made.j[count] = b;
        made.d[count++] = length * (1 + 0.06 * (uniform() + uniform() + uniform() - 1.5));
    }
    return made;
}

static double milliseconds(void *library, const network *data, int rank) {
    edmc_options *options;
    edmc_problem *problem;
    edmc_result *result;
    struct timespec from, to;
    if (CALL(library, edmc_options_new)(&options) || CALL(library, edmc_options_set)(options, "rank", rank)) exit(1);
    clock_gettime(CLOCK_MONOTONIC, &from);
    if (CALL(library, edmc_problem_new)(NODES, RANGES, data->i, data->j, data->d, false, &problem) ||
        CALL(library, edmc_solve)(problem, options, &result)) {
        exit(1);
    }
    clock_gettime(CLOCK_MONOTONIC, &to);
    CALL(library, edmc_result_free)(result);
    CALL(library, edmc_problem_free)(problem);
    CALL(library, edmc_options_free)(options);
    return 1e3 * (double)(to.tv_sec - from.tv_sec) + 1e-6 * (double)(to.tv_nsec - from.tv_nsec);
}

static int by_size(const void *a, const void *b) { return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b); }

int main(int count, char **arguments) {
    void *libraries[2];
    for (int k = 0; k < 2; k++) {
        if (count != 3 || !(libraries[k] = dlopen(arguments[k + 1], RTLD_NOW))) return fputs("Give the paths of two libraries.\n", stderr), 2;
    }
    puts("| 10 nodes, 80 ranges | median of 100 problems, ms | the baseline | ratio |\n| --- | --- | --- | --- |");
    for (int rank = 2; rank <= 3; rank++) {
        double times[2][PROBLEMS];
        for (int problem = 0; problem < PROBLEMS; problem++) {
            network data = make_network(rank);
            times[0][problem] = times[1][problem] = INFINITY;
            for (int run = 0; run < 2 * RUNS; run++) {
                times[run % 2][problem] = fmin(times[run % 2][problem], milliseconds(libraries[run % 2], &data, rank));
            }
        }
        for (int k = 0; k < 2; k++) qsort(times[k], PROBLEMS, sizeof(double), by_size);
        double own = times[0][PROBLEMS / 2], baseline = times[1][PROBLEMS / 2];
        printf("| rank %d | %.2f | %.2f | %.1f |\n", rank, own, baseline, baseline / own);
    }
}
