/* Usage: same_bits FILE [OPTION VALUE]...
 * FILE holds rows of i, j and a distance, as doubles with indices from 1. This solves them through the
 * C API, and overwrites the file with the cost, whether it converged, the points and any standard errors. */
#include "edmc.h"
#include "support.h"

int main(int count, char **arguments) {
    CHECK(count >= 2 && count % 2 == 0);
    FILE *file = fopen(arguments[1], "rb");
    CHECK(file && fseek(file, 0, SEEK_END) == 0);
    size_t n_pairs = (size_t)ftell(file) / (3 * sizeof(double)), n_points = 0;
    rewind(file);
    int32_t *i = calloc(n_pairs, sizeof *i), *j = calloc(n_pairs, sizeof *j);
    double *distances = calloc(n_pairs, sizeof *distances);
    CHECK(i && j && distances);
    for (size_t k = 0; k < n_pairs; k++) {
        double row[3];
        CHECK(fread(row, sizeof row, 1, file) == 1);
        i[k] = (int32_t)row[0] - 1;
        j[k] = (int32_t)row[1] - 1;
        distances[k] = row[2];
        size_t highest = (size_t)(row[0] > row[1] ? row[0] : row[1]);
        if (highest > n_points) n_points = highest;
    }

    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    CHECK(edmc_problem_new(n_points, n_pairs, i, j, distances, false, &problem) == EDMC_OK);
    CHECK(edmc_options_new(&options) == EDMC_OK);
    for (int k = 2; k < count; k += 2) CHECK(edmc_options_set(options, arguments[k], atof(arguments[k + 1])) == EDMC_OK);
    CHECK(edmc_solve(problem, options, &result) == EDMC_OK);

    double summary[] = {edmc_result_cost(result), edmc_result_stop_reason(result) == EDMC_STOP_CONVERGED};
    size_t n_coordinates = n_points * edmc_result_rank(result);
    file = freopen(arguments[1], "wb", file);
    CHECK(file && fwrite(summary, sizeof summary, 1, file) == 1);
    CHECK(fwrite(edmc_result_points(result), sizeof(double), n_coordinates, file) == n_coordinates);
    const double *errors = edmc_result_std_error(result);
    CHECK(!errors || fwrite(errors, sizeof(double), n_coordinates, file) == n_coordinates);
    CHECK(fclose(file) == 0);
    edmc_result_free(result);
    edmc_options_free(options);
    edmc_problem_free(problem);
    free(i);
    free(j);
    free(distances);
    return 0;
}
