/* Locates 400 radios on a map from noisy ranges to their neighbours and 8 surveyed anchors. */
#include <edmc.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { SENSORS = 400, ANCHORS = 8, MOST_PAIRS = SENSORS * SENSORS / 2 };

static double uniform(void) { return rand() / (RAND_MAX + 1.0); }

int main(void) {
    static double truth[SENSORS][2], ranges[MOST_PAIRS];
    static int32_t i[MOST_PAIRS], j[MOST_PAIRS];
    const int32_t anchors[ANCHORS] = {0, 1, 2, 3, 4, 5, 6, 7};
    size_t pairs = 0;

    /* A field 1 km wide. A radio reaches 150 m, and its ranges are off by up to 1 m. */
    for (int a = 0; a < SENSORS; a++) {
        truth[a][0] = 500000 + 1000 * uniform();
        truth[a][1] = 4000000 + 1000 * uniform();
        for (int b = 0; b < a; b++) {
            double range = hypot(truth[a][0] - truth[b][0], truth[a][1] - truth[b][1]);
            if (range > 150) continue;
            i[pairs] = a;
            j[pairs] = b;
            ranges[pairs++] = fabs(range + 2 * uniform() - 1);
        }
    }

    edmc_problem *problem = NULL;
    edmc_options *options = NULL;
    edmc_result *result = NULL;
    edmc_status status = edmc_problem_new(SENSORS, pairs, i, j, ranges, false, &problem);
    if (!status) status = edmc_problem_set_anchors(problem, ANCHORS, 2, anchors, (const double *)truth);
    if (!status) status = edmc_options_new(&options);
    if (!status) status = edmc_options_set(options, "uncertainty", 1);
    if (!status) status = edmc_solve(problem, options, &result);
    edmc_options_free(options);
    edmc_problem_free(problem);
    if (status) {
        fprintf(stderr, "%s\n", edmc_last_error());
        return 1;
    }

    const double *points = edmc_result_points(result), *errors = edmc_result_std_error(result);
    double actual = 0, predicted = 0;
    for (int k = 0; k < 2 * SENSORS; k++) {
        actual += pow(points[k] - truth[k / 2][k % 2], 2) / SENSORS;
        predicted += pow(errors[k], 2) / SENSORS;
    }
    printf("%d sensors from %zu ranges: off by %.2f m, predicted %.2f m\n", SENSORS, pairs, sqrt(actual), sqrt(predicted));
    for (size_t k = 0; k < edmc_result_n_warnings(result); k++) puts(edmc_result_warning_message(result, k));
    edmc_result_free(result);
    return sqrt(actual) < 1 ? 0 : 1;
}
