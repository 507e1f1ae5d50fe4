/* What release 1.2 added to the C API. */
#include "edmc.h"
#include "support.h"

#include <math.h>
#include <string.h>

#define OK(call) CHECK((call) == EDMC_OK)

enum { N_ANCHORS = 5 };
static const double POINTS[] = {0, 0, 6, 0, 6, 8, 0, 8, 3, 3, 3, 4};
static const int32_t ANCHORS[] = {0, 1, 2, 3, 4}, TAG[] = {5, 5, 5, 5, 5};

static void every_layout_takes_negative_values_under_an_offset(void) {
    const double sigma = 0.01;
    double values[N_ANCHORS];
    for (size_t k = 0; k < N_ANCHORS; k++) values[k] = 2 * distance(POINTS, 2, 5, k) - 3;
    const edmc_array column = {.rows = N_ANCHORS, .columns = 1, .values = values};
    const edmc_array sparse = {
        .rows = 6, .columns = 6, .values = values, .sparse = true, .n_entries = N_ANCHORS, .i = TAG, .j = ANCHORS};
    edmc_problem *problems[3];
    edmc_options *options;
    edmc_result *result;
    CHECK(edmc_problem_from_table(&column, NULL, false, &problems[0]) == EDMC_ERROR_INVALID_INPUT);
    OK(edmc_problem_from_signed_list(6, N_ANCHORS, TAG, ANCHORS, values, NULL, &problems[0]));
    OK(edmc_problem_from_signed_matrix(&sparse, NULL, &problems[1]));
    OK(edmc_problem_from_signed_table(&column, NULL, &problems[2]));
    OK(edmc_options_new(&options));
    OK(edmc_options_set_text(options, "offset", "common"));
    OK(edmc_options_set_text(options, "scale", "common"));
    for (size_t k = 0; k < 3; k++) {
        CHECK(edmc_problem_set_anchor_sigma(problems[k], 1, &sigma) == EDMC_ERROR_INVALID_INPUT);
        OK(edmc_problem_set_anchors(problems[k], N_ANCHORS, 2, ANCHORS, POINTS));
        OK(edmc_problem_set_sigma(problems[k], 1, &sigma));
        OK(edmc_problem_set_anchor_sigma(problems[k], 1, &sigma));
        CHECK(edmc_solve(problems[k], NULL, &result) == EDMC_ERROR_INVALID_INPUT && strstr(edmc_last_error(), "negative"));
        OK(edmc_options_set(options, "uncertainty", k > 0));
        OK(edmc_solve(problems[k], options, &result));
        CHECK(k ? edmc_result_scale_std_error(result) > 0 : isnan(edmc_result_scale_std_error(result)));
        CHECK(k ? edmc_result_offset_std_error(result) > 0 : isnan(edmc_result_offset_std_error(result)));
        CHECK(edmc_result_cost(result) < 1e-12 && edmc_result_scale(result) > 0 && edmc_result_offset(result) < -1);
        edmc_result_free(result);
        edmc_problem_free(problems[k]);
    }
    edmc_options_free(options);
}

static void a_placement_warns_of_a_blunder_or_sets_it_aside(void) {
    const int32_t only[N_ANCHORS] = {0};
    const double ranges[] = {5, 9, 5, 5, 1}, sigma = 0.01;
    edmc_options *options;
    edmc_result *result;
    OK(edmc_options_new(&options));
    for (int robust = 0; robust < 2; robust++) {
        OK(edmc_options_set(options, "robust", robust));
        OK(edmc_solve_placement(N_ANCHORS, 2, POINTS, 1, N_ANCHORS, only, ANCHORS, ranges, 1, &sigma, NULL, NULL, options,
                                &result));
        CHECK(edmc_result_n_points(result) == 1 && edmc_result_n_warnings(result) == (size_t)!robust);
        CHECK(edmc_result_outliers(result)[1] == robust && (fabs(edmc_result_points(result)[0] - 3) < 1e-6) == robust);
        const char *report = edmc_result_report(result);
        CHECK(strstr(report, "1 point, 5 pairs") && strstr(report, "new point[0] to old point[1]"));
        CHECK(strstr(report, robust ? "1 pair left out" : "poorFit") && !edmc_result_report(NULL));
        edmc_result_free(result);
    }
    edmc_options_free(options);
}

/* The sides break the triangle inequality by 3, so each misses by 1. */
static void replicates_give_their_costs_and_the_stress(void) {
    const int32_t i[] = {0, 1, 0}, j[] = {1, 2, 2};
    const double sides[] = {2, 2, 7};
    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    OK(edmc_problem_new(3, 3, i, j, sides, false, &problem));
    OK(edmc_options_new(&options));
    for (size_t count = 0; count < 4; count += 3) {
        if (count) OK(edmc_options_set(options, "replicates", (double)count));
        OK(edmc_solve(problem, options, &result));
        CHECK(edmc_result_n_replicates(result) == count && !edmc_result_replicate_costs(result) == !count);
        for (size_t k = 0; k < count; k++) CHECK(fabs(edmc_result_replicate_costs(result)[k] - 1) < 1e-6);
        CHECK(fabs(edmc_result_stress(result) - sqrt(3.0 / 57)) < 1e-6);
        edmc_result_free(result);
    }
    CHECK(isnan(edmc_result_stress(NULL)) && edmc_result_n_replicates(NULL) == 0);
    edmc_options_free(options);
    edmc_problem_free(problem);
}

/* Any three values that differ are in the order of some triangle's sides. */
static void an_ordinal_fit_has_disparities_that_rise_with_the_values(void) {
    const int32_t i[] = {0, 1, 0}, j[] = {1, 2, 2};
    const double values[] = {2, 1, 90};
    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    OK(edmc_problem_new(3, 3, i, j, values, false, &problem));
    OK(edmc_solve(problem, NULL, &result));
    CHECK(!edmc_result_disparities(result) && !edmc_result_disparities(NULL));
    edmc_result_free(result);
    OK(edmc_options_new(&options));
    OK(edmc_options_set_text(options, "scale", "ordinal"));
    CHECK(edmc_solve(problem, options, &result) == EDMC_ERROR_INVALID_OPTION && strstr(edmc_last_error(), "rank"));
    OK(edmc_options_set(options, "rank", 2));
    OK(edmc_solve(problem, options, &result));
    const double *fitted = edmc_result_disparities(result);
    CHECK(edmc_result_stress(result) < 1e-6 && fitted[1] <= fitted[0] && fitted[0] <= fitted[2]);
    CHECK(fabs(fitted[2] - distance(edmc_result_points(result), 2, 0, 2)) < 1e-4);
    edmc_result_free(result);
    edmc_options_free(options);
    edmc_problem_free(problem);
}

static void an_array_with_values_and_no_size_is_refused(void) {
    const double values[] = {5, 9}, weights[] = {1, 0};
    const edmc_extras extras = {.weights = {.rows = 2, .values = weights}};
    edmc_problem *problem;
    CHECK(edmc_problem_from_list(6, 2, TAG, ANCHORS, values, &extras, false, &problem) == EDMC_ERROR_INVALID_INPUT);
    CHECK(strstr(edmc_last_error(), "weights has values, but its size is 2-by-0"));
}

int main(void) {
    an_array_with_values_and_no_size_is_refused();
    an_ordinal_fit_has_disparities_that_rise_with_the_values();
    replicates_give_their_costs_and_the_stress();
    every_layout_takes_negative_values_under_an_offset();
    a_placement_warns_of_a_blunder_or_sets_it_aside();
    puts("C calibration: ok");
    return 0;
}
