/* What release 1.1 added to the C API. This also runs against the frozen header in tests/abi/1.1. */
#include "edmc.h"
#include "support.h"

#include <math.h>
#include <string.h>

#define OK(call) CHECK((call) == EDMC_OK)

static const int32_t I[] = {0, 0, 1}, J[] = {1, 2, 2};
static const double SIDES[] = {3, 4, 5};

/* Solves, and frees the problem and the options. */
static edmc_result *solved(edmc_problem *problem, edmc_options *options) {
    edmc_result *result;
    OK(edmc_solve(problem, options, &result));
    CHECK(edmc_result_stop_reason(result) == EDMC_STOP_CONVERGED);
    edmc_problem_free(problem);
    edmc_options_free(options);
    return result;
}

static void every_layout_gives_the_triangle(void) {
    const double upper[] = {0, 3, 4, 0, 0, 5, 0, 0, 0};
    const edmc_array arrays[] = {
        {.rows = 3, .columns = 3, .values = upper},
        {.rows = 3, .columns = 3, .values = upper, .by_column = true},
        {.rows = 1, .columns = 3, .values = SIDES},
        {.rows = 2, .columns = 3, .values = SIDES, .sparse = true, .n_entries = 3, .i = I, .j = J},
    };
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++) {
        edmc_problem *problem;
        const double *distances;
        OK(edmc_problem_from_matrix(&arrays[k], NULL, false, &problem));
        CHECK(edmc_problem_n_points(problem) == 3 && edmc_problem_pairs(problem, NULL, NULL, &distances) == 3);
        CHECK(memcmp(distances, SIDES, sizeof SIDES) == 0);
        edmc_result *result = solved(problem, NULL);
        CHECK(edmc_result_rank(result) == 2 && fabs(distance(edmc_result_points(result), 2, 1, 2) - 5) < 1e-8);
        edmc_result_free(result);
    }
}

static void a_weight_of_zero_excuses_a_placeholder(void) {
    const double values[] = {3, -1, 5}, weights[] = {1, 0, 1};
    const edmc_array table = {.rows = 1, .columns = 3, .values = values};
    const edmc_extras extras = {.weights = {.rows = 1, .columns = 3, .values = weights}};
    edmc_problem *problem;
    const int32_t *j;
    CHECK(edmc_problem_from_table(&table, NULL, false, &problem) == EDMC_ERROR_INVALID_INPUT);
    CHECK(strstr(edmc_last_error(), "distances[0][1] is -1"));
    OK(edmc_problem_from_table(&table, &extras, false, &problem));
    CHECK(edmc_problem_pairs(problem, NULL, &j, NULL) == 3 && j[2] == 3);
    edmc_problem_free(problem);
    OK(edmc_problem_from_list(3, 3, I, J, values, &extras, false, &problem));
    edmc_result *result = solved(problem, NULL);
    CHECK(isnan(edmc_result_residuals(result)[1]) && edmc_result_cost(result) < 1e-15);
    edmc_result_free(result);
}

static void a_tag_stays_in_its_region_and_has_standard_errors(void) {
    const double corners[] = {0, 0, 6, 0}, ranges[] = {5, 5}, sigma = 0.1, below[] = {NAN, NAN, NAN, 0};
    const int32_t tag[] = {2, 2}, only[] = {0, 0}, anchors[] = {0, 1};
    const double expected[] = {sigma / sqrt(2 * 0.36), sigma / sqrt(2 * 0.64)};
    double placed[2], errors[2];
    bool ambiguous;
    OK(edmc_place_with(2, 2, corners, 1, 2, only, anchors, ranges, 1, &sigma, NULL, below, NULL, placed, &ambiguous, errors));
    CHECK(fabs(placed[1] + 4) < 1e-8 && !ambiguous && fabs(errors[0] - expected[0]) + fabs(errors[1] - expected[1]) < 1e-6);

    edmc_problem *problem;
    edmc_options *options;
    OK(edmc_problem_new(3, 2, tag, anchors, ranges, false, &problem));
    OK(edmc_problem_set_anchors(problem, 2, 2, anchors, corners));
    OK(edmc_problem_set_region(problem, 2, below));
    OK(edmc_problem_set_sigma(problem, 1, &sigma));
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, "uncertainty", 1));
    edmc_result *result = solved(problem, options);
    CHECK(fabs(edmc_result_points(result)[5] + 4) < 1e-8 && edmc_result_offset(result) == 0);
    CHECK(fabs(sqrt(edmc_result_covariance(result)[11]) - expected[1]) < 1e-6);
    CHECK(isnan(edmc_result_sigma(result)) && isnan(edmc_result_standardized(result)[0]));
    edmc_result_free(result);
}

static void a_bent_chain_keeps_its_hand_and_its_ends_apart(void) {
    const double radius = 3;
    const int32_t row[] = {0, 2, 1};
    edmc_problem *problem;
    edmc_options *options;
    OK(edmc_problem_new(3, 2, I, J, SIDES, false, &problem));
    CHECK(edmc_problem_set_chirality(problem, 1, SIZE_MAX, row) == EDMC_ERROR_INVALID_INPUT);
    OK(edmc_problem_set_radii(problem, 1, &radius));
    OK(edmc_problem_set_chirality(problem, 1, 2, row));
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, "samples", 4));
    edmc_result *result = solved(problem, options);
    CHECK(edmc_result_n_samples(result) == 4 && edmc_result_spread(result)[0] > 0);
    for (const double *y = edmc_result_samples(result), *end = y + 24; y < end; y += 6) {
        CHECK(distance(y, 2, 1, 2) > 5.85 && (y[4] - y[0]) * (y[3] - y[1]) > (y[5] - y[1]) * (y[2] - y[0]));
    }
    edmc_result_free(result);
}

/* The message gives the whole need only if that was refused before any of it was allocated. */
static void a_need_beyond_the_machine_is_refused_at_once(void) {
    edmc_options *options;
    edmc_result *result;
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, "rank", 512));
    CHECK(edmc_solve_gd(100000000, 3, I, J, SIDES, options, &result) == EDMC_ERROR_OUT_OF_MEMORY);
    const double one_copy = 1e8 * 512 * sizeof(double);
    CHECK(strtod(strpbrk(edmc_last_error(), "123456789"), NULL) > 2 * one_copy);
    edmc_options_free(options);
}

int main(void) {
    a_need_beyond_the_machine_is_refused_at_once();
    a_bent_chain_keeps_its_hand_and_its_ends_apart();
    a_tag_stays_in_its_region_and_has_standard_errors();
    every_layout_gives_the_triangle();
    a_weight_of_zero_excuses_a_placeholder();
    puts("C additions: ok");
    return 0;
}
