/* What release 1.3 added to the C API. */
#include "edmc.h"
#include "support.h"

#include <math.h>
#include <string.h>

#define OK(call) CHECK((call) == EDMC_OK)

/* Five receivers, and a sound. The last pair is not measured. */
enum { N_ANCHORS = 5, N_POINTS = 6 };
static const double POINTS[] = {0, 0, 6, 0, 6, 8, 0, 8, 3, 3, 3, 4};
static const int32_t RECEIVERS[] = {0, 1, 2, 3, 4}, SOUND[] = {5, 5, 5, 5, 5}, ONLY[N_ANCHORS] = {0};
static const double ARRIVALS[] = {-95, -95, -95, -95, NAN}, SIGMA = 0.01;

static void a_solve_gives_offsets_and_lengths(void) {
    edmc_problem *problem;
    edmc_options *options;
    edmc_result *result;
    const int32_t beyond = N_POINTS;
    OK(edmc_problem_from_signed_list(N_POINTS, N_ANCHORS, SOUND, RECEIVERS, ARRIVALS, NULL, &problem));
    OK(edmc_problem_set_anchors(problem, N_ANCHORS, 2, RECEIVERS, POINTS));
    OK(edmc_problem_set_sigma(problem, 1, &SIGMA));
    CHECK(edmc_problem_set_offset_points(problem, 1, &beyond) == EDMC_ERROR_INVALID_INPUT);
    CHECK(edmc_problem_set_offset_points(problem, 0, NULL) == EDMC_ERROR_INVALID_INPUT);
    OK(edmc_problem_set_offset_points(problem, 1, SOUND));
    CHECK(edmc_solve(problem, NULL, &result) == EDMC_ERROR_INVALID_OPTION && strstr(edmc_last_error(), "offset = each"));
    OK(edmc_options_new(&options));
    OK(edmc_options_set_text(options, "offset", "each"));
    OK(edmc_options_set(options, "every_length", 1));
    OK(edmc_solve(problem, options, &result));
    /* By symmetry, the offset is the mean of four values, and the height is read from 4 slopes of 0.8. */
    CHECK(fabs(edmc_result_offsets(result)[5] + 100) < 1e-6 && edmc_result_offsets(result)[0] == 0);
    CHECK(fabs(edmc_result_offsets_std_error(result)[5] - SIGMA / 2) < 1e-6);
    CHECK(fabs(edmc_result_lengths(result)[4] - 1) < 1e-6);
    CHECK(fabs(edmc_result_length_std_error(result)[4] - SIGMA / 1.6) < 1e-6);
    CHECK(fabs(edmc_result_every_length_std_error(result)[4 * N_POINTS + 5] - SIGMA / 1.6) < 1e-6);
    edmc_result_free(result);
    edmc_options_free(options);
    edmc_problem_free(problem);
}

static void a_placement_gives_its_offset(void) {
    edmc_options *options;
    edmc_result *result;
    OK(edmc_options_new(&options));
    for (int is_common = 0; is_common < 2; is_common++) {
        OK(edmc_options_set_text(options, "placement_offset", is_common ? "common" : "each"));
        OK(edmc_solve_placement(N_ANCHORS, 2, POINTS, 1, N_ANCHORS, ONLY, RECEIVERS, ARRIVALS, 1, &SIGMA, NULL, NULL,
                                options, &result));
        CHECK(fabs(edmc_result_offsets(result)[0] + 100) < 1e-6 && !edmc_result_offsets_std_error(result));
        edmc_result_free(result);
    }
    edmc_options_free(options);
    CHECK(!edmc_result_offsets(NULL) && !edmc_result_lengths(NULL) && !edmc_result_length_std_error(NULL));
}

int main(void) {
    a_solve_gives_offsets_and_lengths();
    a_placement_gives_its_offset();
    puts("C clocks: ok");
    return 0;
}
