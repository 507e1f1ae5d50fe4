/* Drives each form of the SIMD passes through the C API, for processors where only C tests can be run:
 * small and large ranks, lists and tables, both precisions, both losses and the general model.
 * An answer must be a minimum of the cost as a plain loop computes it. */
#include "edmc.h"
#include "support.h"

#include <math.h>

#define OK(call) CHECK((call) == EDMC_OK)

typedef enum { STRESS, WEIGHTED, SSTRESS, TRUST_REGION, N_MODELS } model;

/* Returns the cost, and the length of its gradient over that of the terms which should cancel in it. */
static double plain_cost(const instance *data, model kind, const double *points, double *imbalance) {
    size_t rank = data->rank;
    double *gradient = calloc(data->n * rank, sizeof *gradient), cost = 0, weights = 0, terms = 0, left = 0;
    CHECK(gradient);
    for (size_t k = 0; k < data->m; k++) {
        size_t a = (size_t)data->i[k], b = (size_t)data->j[k];
        double length = distance(points, rank, a, b), weight = kind == WEIGHTED ? data->d[k] : 1;
        double residual = kind >= SSTRESS ? length * length - data->squared[k] : length - data->d[k];
        cost += weight * residual * residual;
        weights += weight;
        for (size_t axis = 0; axis < rank; axis++) {
            double pull = weight * residual * (points[a * rank + axis] - points[b * rank + axis]) / (kind >= SSTRESS ? 1 : length);
            gradient[a * rank + axis] += pull;
            gradient[b * rank + axis] -= pull;
            terms += 2 * pull * pull;
        }
    }
    for (size_t k = 0; k < data->n * rank; k++) left += gradient[k] * gradient[k];
    free(gradient);
    *imbalance = sqrt(left / terms);
    return cost / weights;
}

static void expect_minimum(size_t n, size_t rank, double share, model kind) {
    instance data = make_instance(n, rank, 99, share, 0.02, n + rank);
    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    OK(edmc_problem_new(data.n, data.m, data.i, data.j, data.d, false, &problem));
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, "rank", (double)rank));
    OK(edmc_options_set_text(options, "diagnostics", "off"));
    OK(edmc_options_set_text(options, "loss", kind >= SSTRESS ? "sstress" : "stress"));
    if (kind == WEIGHTED) OK(edmc_problem_set_weights(problem, data.d));
    OK(kind == TRUST_REGION ? edmc_solve_tr(data.n, data.m, data.i, data.j, data.squared, options, &result)
                            : edmc_solve(problem, options, &result));

    double imbalance, at_truth = plain_cost(&data, kind, data.truth, &imbalance);
    CHECK(imbalance > 0.5 && edmc_result_rank(result) == rank && edmc_result_stop_reason(result) == EDMC_STOP_CONVERGED);
    double cost = plain_cost(&data, kind, edmc_result_points(result), &imbalance);
    if (!(cost < at_truth && imbalance < 0.02 && fabs(edmc_result_cost(result) / cost - 1) < 1e-9)) {
        fprintf(stderr, "%d points, rank %d, model %d: cost %g, reported %g, at the truth %g; imbalance %g\n", (int)n,
                (int)rank, (int)kind, cost, edmc_result_cost(result), at_truth, imbalance);
        exit(1);
    }
    edmc_result_free(result);
    edmc_options_free(options);
    edmc_problem_free(problem);
    free_instance(&data);
}

int main(void) {
    const size_t ranks[] = {2, 3, 4, 5, 6, 7, 8, 11, 17};
    for (size_t k = 0; k < sizeof ranks / sizeof *ranks; k++) {
        for (model kind = STRESS; kind < N_MODELS; kind++) expect_minimum(60, ranks[k], 0.9, kind);
        /* Single precision starts at 10,000 pairs, and tables at 40% of all pairs. */
        expect_minimum(150, ranks[k], 1, (model)(k % N_MODELS));
        expect_minimum(270, ranks[k], 0.3, (model)((k + 2) % N_MODELS));
    }
    puts("kernels: ok");
    return 0;
}
