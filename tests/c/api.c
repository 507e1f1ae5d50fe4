/* The C API as a user meets it. This also runs against the frozen header in tests/abi/1.0, so what is
 * here must keep compiling: test later additions in another file. */
#include "edmc.h"
#include "support.h"

#include <math.h>
#include <string.h>

#define OK(call) CHECK((call) == EDMC_OK)
#define REFUSED(call, status, words) CHECK((call) == (status) && strstr(edmc_last_error(), words))

static const int32_t I[] = {0, 0, 1}, J[] = {1, 2, 2};
static const double SIDES[] = {3, 4, 5}, SQUARES[] = {9, 16, 25};

static edmc_problem *problem_of(const instance *data) {
    edmc_problem *problem;
    OK(edmc_problem_new(data->n, data->m, data->i, data->j, data->d, false, &problem));
    return problem;
}

/* Solves with one numeric option, and frees the problem. */
static edmc_result *solved(edmc_problem *problem, const char *name, double value) {
    edmc_options *options;
    edmc_result *result;
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, name, value));
    OK(edmc_solve(problem, options, &result));
    CHECK(edmc_result_stop_reason(result) == EDMC_STOP_CONVERGED);
    edmc_options_free(options);
    edmc_problem_free(problem);
    return result;
}

static void expect_shape(instance *data, edmc_result *result, double tolerance) {
    CHECK(edmc_result_rank(result) == data->rank && edmc_result_stop_reason(result) == EDMC_STOP_CONVERGED);
    CHECK(shape_error(data, edmc_result_points(result), data->rank) < tolerance);
    edmc_result_free(result);
    free_instance(data);
}

static void the_papers_algorithms_find_rank_and_shape(void) {
    for (int trust_region = 0; trust_region < 2; trust_region++) {
        instance data = make_instance(60, 3, 2, 0.5, 0, 1);
        edmc_result *result;
        OK((trust_region ? edmc_solve_tr : edmc_solve_gd)(data.n, data.m, data.i, data.j, data.squared, NULL, &result));
        size_t count = edmc_result_n_history(result);
        const edmc_progress *first = edmc_result_history(result, 0), *last = edmc_result_history(result, count - 1);
        CHECK(strcmp(edmc_progress_stage(last), trust_region ? "tr" : "gd") == 0 && !edmc_result_history(result, count));
        CHECK(edmc_progress_rank(first) == 1 && edmc_progress_iteration(first) == 0 && edmc_progress_inner_steps(last) > 0);
        CHECK(edmc_progress_gradient_norm(last) < 1e-6 * edmc_progress_gradient_norm(first));
        CHECK(edmc_progress_cost(last) < 1e-18 && edmc_progress_seconds(last) > edmc_progress_seconds(first));
        CHECK(edmc_result_certified(result) && edmc_result_bound_checked(result) && edmc_result_lower_bound(result) == 0);
        expect_shape(&data, result, 1e-8);
    }
}

static void solve_needs_no_tuning(void) {
    instance local = make_instance(300, 2, 0.2, 1, 0, 2), sparse = make_instance(120, 2, 2, 0.12, 0, 3);
    instance noisy = make_instance(150, 2, 0.3, 1, 0.03, 4);
    expect_shape(&local, solved(problem_of(&local), "seed", 1), 1e-8);
    expect_shape(&sparse, solved(problem_of(&sparse), "seed", 1), 1e-8);
    edmc_result *result = solved(problem_of(&noisy), "seed", 1);
    CHECK(edmc_result_n_trials(result) >= 3 && edmc_result_trial_rank(result, 1) == 2);
    CHECK(edmc_result_trial_cost(result, 1) < 0.1 * edmc_result_trial_cost(result, 0));
    CHECK(edmc_result_trial_held_out_cost(result, 1) < 0.1 * edmc_result_trial_held_out_cost(result, 0));
    expect_shape(&noisy, result, 0.01);
}

static void weights_anchors_and_outliers_combine(void) {
    instance data = make_instance(60, 2, 2, 0.6, 0.002, 5);
    const int32_t anchors[] = {0, 1, 2, 3};
    double *weights = malloc(data.m * sizeof *weights);
    for (size_t k = 0; k < data.m; k++) weights[k] = 1 / data.squared[k];
    for (size_t k = 0; k < data.m; k += 20) data.d[k] += 2;
    for (size_t k = 0; k < 2 * data.n; k++) data.truth[k] += 4e6;
    edmc_problem *problem = problem_of(&data);
    OK(edmc_problem_set_weights(problem, weights));
    OK(edmc_problem_set_anchors(problem, 4, 2, anchors, data.truth));
    edmc_result *result = solved(problem, "robust", 1);
    CHECK(memcmp(edmc_result_points(result), data.truth, 8 * sizeof(double)) == 0);
    for (size_t k = 0; k < 2 * data.n; k++) CHECK(fabs(edmc_result_points(result)[k] - data.truth[k]) < 0.01);
    for (size_t k = 0; k < data.m; k++) CHECK(edmc_result_outliers(result)[k] == (k % 20 == 0));
    CHECK(edmc_result_n_pairs(result) == data.m && fabs(edmc_result_residuals(result)[0] + 2) < 0.01);
    free(weights);
    expect_shape(&data, result, 0.002);
}

static void bounds_alone_give_a_shape(void) {
    instance data = make_instance(50, 3, 2, 0.6, 0, 6);
    double *lower = malloc(data.m * sizeof *lower), *upper = malloc(data.m * sizeof *upper);
    for (size_t k = 0; k < data.m; k++) {
        lower[k] = 0.98 * data.d[k];
        upper[k] = 1.03 * data.d[k];
        data.d[k] = NAN;
    }
    edmc_problem *problem = problem_of(&data);
    OK(edmc_problem_set_bounds(problem, lower, upper));
    edmc_result *result = solved(problem, "seed", 1);
    CHECK(edmc_result_cost(result) < 1e-15);
    free(lower);
    free(upper);
    expect_shape(&data, result, 0.02);
}

static void a_stray_point_is_reported(void) {
    edmc_problem *problem;
    OK(edmc_problem_new(4, 3, I, J, SIDES, false, &problem));
    edmc_result *result = solved(problem, "uncertainty", 1);
    const bool *loose = edmc_result_loose(result);
    CHECK(edmc_result_n_points(result) == 4 && edmc_result_loose_checked(result) && !loose[0] && loose[3]);
    CHECK(edmc_result_component(result)[2] == 0 && edmc_result_component(result)[3] == 1);
    CHECK(isinf(edmc_result_std_error(result)[6]) && edmc_result_n_warnings(result) == 2);
    CHECK(strcmp(edmc_result_warning_id(result, 1), "loosePoints") == 0 && !edmc_result_warning_id(result, 2));
    CHECK(strstr(edmc_result_warning_message(result, 1), "1 of 4 points"));
    edmc_result_free(result);
}

static void new_points_are_placed(void) {
    const double corners[] = {0, 0, 3, 0, 0, 4}, distances[] = {5, 4, 3, 5, 4};
    const int32_t new_points[] = {0, 0, 0, 1, 1}, old_points[] = {0, 1, 2, 0, 1};
    double placed[4];
    bool ambiguous[2];
    OK(edmc_place(3, 2, corners, 2, 5, new_points, old_points, distances, NULL, placed, ambiguous));
    CHECK(fabs(placed[0] - 3) + fabs(placed[1] - 4) + fabs(fabs(placed[3]) - 4) < 1e-9 && !ambiguous[0] && ambiguous[1]);
}

static int cancel_third(const edmc_progress *progress, void *calls) {
    ++*(int *)calls;
    return edmc_progress_iteration(progress) == 2;
}

static void threads_starts_and_callbacks_work(void) {
    instance data = make_instance(300, 2, 2, 0.5, 0.01, 7);
    edmc_options *options;
    edmc_result *result;
    int calls = 0;
    OK(edmc_options_new(&options));
    OK(edmc_options_set(options, "Threads", 2));
    OK(edmc_options_set(options, "max_rank", 2));
    OK(edmc_solve_gd(data.n, data.m, data.i, data.j, data.squared, options, &result));
    CHECK(edmc_result_stop_reason(result) == EDMC_STOP_RANK_LIMIT);
    edmc_result_free(result);

    OK(edmc_options_reset(options, "max_rank"));
    OK(edmc_options_set_text(options, "diagnostics", "off"));
    OK(edmc_options_set_start(options, data.n, 2, data.truth));
    OK(edmc_options_set_progress(options, cancel_third, &calls));
    OK(edmc_solve_gd(data.n, data.m, data.i, data.j, data.squared, options, &result));
    CHECK(edmc_result_stop_reason(result) == EDMC_STOP_CANCELLED && calls >= 3 && edmc_result_n_history(result) == 3);
    CHECK(fabs(edmc_result_points(result)[0] - data.truth[0]) < 0.01);
    edmc_result_free(result);
    edmc_options_free(options);
    free_instance(&data);
}

static void bad_input_is_refused_by_name(void) {
    const int32_t negative[] = {0, -1, 1};
    const double not_a_number[] = {9, 16, NAN}, below_zero[] = {3, -4, 5};
    edmc_result *result = (edmc_result *)&result;
    edmc_problem *problem;
    edmc_options *options;
    REFUSED(edmc_solve_gd(3, 3, NULL, J, SQUARES, NULL, &result), EDMC_ERROR_NULL_POINTER, "i is");
    CHECK(result == NULL);
    REFUSED(edmc_solve_gd(3, 3, I, J, SQUARES, NULL, NULL), EDMC_ERROR_NULL_POINTER, "result");
    REFUSED(edmc_solve(NULL, NULL, &result), EDMC_ERROR_NULL_POINTER, "problem");
    REFUSED(edmc_solve_tr(3, 3, negative, J, SQUARES, NULL, &result), EDMC_ERROR_INVALID_INPUT, "i[1] is -1");
    REFUSED(edmc_solve_tr(2, 3, I, J, SQUARES, NULL, &result), EDMC_ERROR_INVALID_INPUT, "j[1] is 2");
    REFUSED(edmc_solve_tr(3, 3, I, J, not_a_number, NULL, &result), EDMC_ERROR_INVALID_INPUT, "distances[2] is NaN");
    REFUSED(edmc_solve_tr(3, 0, I, J, SQUARES, NULL, &result), EDMC_ERROR_INVALID_INPUT, "no pairs");
    REFUSED(edmc_solve_tr(SIZE_MAX, 3, I, J, SQUARES, NULL, &result), EDMC_ERROR_TOO_LARGE, "points");
    REFUSED(edmc_solve_tr(3, SIZE_MAX / 2, I, J, SQUARES, NULL, &result), EDMC_ERROR_TOO_LARGE, "pairs");
    REFUSED(edmc_problem_new(3, 3, I, J, below_zero, false, &problem), EDMC_ERROR_INVALID_INPUT, "negative");

    OK(edmc_problem_new(3, 3, I, J, SIDES, false, &problem));
    REFUSED(edmc_problem_set_weights(problem, below_zero), EDMC_ERROR_INVALID_INPUT, "weights[1]");
    REFUSED(edmc_problem_set_bounds(problem, SQUARES, SIDES), EDMC_ERROR_INVALID_INPUT, "lower[0]");
    REFUSED(edmc_problem_set_anchors(problem, 2, 1, I, SIDES), EDMC_ERROR_INVALID_INPUT, "anchors[1] repeats");
    OK(edmc_options_new(&options));
    REFUSED(edmc_options_set(options, "%n%s", 1), EDMC_ERROR_INVALID_OPTION, "'%n%s'");
    REFUSED(edmc_options_set_start(options, 1, 3, not_a_number), EDMC_ERROR_INVALID_INPUT, "start[0][2]");
    REFUSED(edmc_options_set_start(options, 3, SIZE_MAX, SIDES), EDMC_ERROR_TOO_LARGE, "columns");
    OK(edmc_options_set(options, "rank", 4));
    REFUSED(edmc_solve(problem, options, &result), EDMC_ERROR_INVALID_OPTION, "rank is 4");
    OK(edmc_options_set(options, "rank", 512));
    REFUSED(edmc_solve_gd(100000000, 3, I, J, SQUARES, options, &result), EDMC_ERROR_OUT_OF_MEMORY, "memory");
    edmc_options_free(options);
    edmc_problem_free(problem);

    edmc_result_free(NULL);
    CHECK(edmc_result_rank(NULL) == 0 && !edmc_result_points(NULL) && isnan(edmc_result_cost(NULL)));
}

int main(void) {
    int major, minor, patch;
    CHECK(sscanf(edmc_version(), "%d.%d.%d", &major, &minor, &patch) == 3);
    the_papers_algorithms_find_rank_and_shape();
    solve_needs_no_tuning();
    weights_anchors_and_outliers_combine();
    bounds_alone_give_a_shape();
    a_stray_point_is_reported();
    new_points_are_placed();
    threads_starts_and_callbacks_work();
    bad_input_is_refused_by_name();
    puts("C API: ok");
    return 0;
}
