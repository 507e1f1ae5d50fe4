// The C++ wrapper: ownership, and exceptions in both directions.
#include "edmc.hpp"
#include "support.h"

#include <cmath>
#include <thread>

edmc::Options throwing_options(int &calls);

template <class Exception, class Work> static Exception thrown_by(Work work) {
    try {
        work();
    } catch (const Exception &exception) {
        return exception;
    }
    fprintf(stderr, "nothing was thrown\n");
    exit(1);
}

int main() {
    const std::vector<std::int32_t> i{0, 0, 1}, j{1, 2, 2}, anchors{0, 1};
    const std::vector<double> sides{3, 4, 5}, squares{9, 16, 25}, positions{0, 0, 3, 0}, too_few{1};

    edmc::Problem problem(3, i, j, sides);
    problem.set_weights(sides).set_bounds({}, squares).set_anchors(anchors, positions, 2);
    edmc::Result moved = edmc::solve(problem), result = std::move(moved);
    CHECK(result.rank() == 2 && result.points().size() == 6 && std::abs(std::abs(result.points()[5]) - 4) < 1e-8);
    CHECK(result.stop_reason() == EDMC_STOP_CONVERGED && result.report().find("loose: point[2]") != std::string::npos);
    CHECK(result.certified() && result.loose()[2] && result.std_error().empty() && result.residuals().size() == 3);
    CHECK(edmc::solve_gd(3, i, j, squares).cost() < 1e-15 && edmc::solve_tr(3, i, j, squares).rank() == 2);

    const std::vector<std::int32_t> only{0, 0};
    edmc::Placement placed = edmc::place(positions, 2, 1, only, anchors, std::vector<double>{4, 5});
    CHECK(std::abs(std::abs(placed.points[1]) - 4) < 1e-8 && placed.ambiguous[0]);

    const std::vector<double> ranges{4, 5}, above{-9, 0, 9, 9};
    edmc::PlacementWithErrors sure = edmc::place_with(positions, 2, 1, only, anchors, ranges, {too_few, {}, above});
    CHECK(std::abs(sure.points[1] - 4) < 1e-8 && std::abs(sure.std_error[1] - 1) < 1e-6);

    const std::vector<double> matrix{0, 3, 4, 3, 0, 5, 4, 5, 0};
    CHECK(edmc::solve(edmc::Problem::from_matrix(edmc::full(matrix, 3)).set_weights(sides)).rank() == 2);
    CHECK(edmc::solve(edmc::Problem::from_table(edmc::full(sides, 3)).set_sigma(too_few)).n_points() == 4);
    CHECK(edmc::solve(edmc::Problem::from_list(3, i, j, squares, {}, true)).cost() < 1e-15);

    const std::vector<double> early{-1, 0, 1}, base{0, 0, 3, 0};
    const std::vector<std::int32_t> ends{0, 1};
    edmc::Options calibrating;
    calibrating.set_text("offset", "common").set("uncertainty", 1);
    for (edmc::Problem (*make)(const std::vector<double> &) : {
             +[](const std::vector<double> &values) { return edmc::Problem::from_signed_matrix(edmc::full(values, 3)); },
             +[](const std::vector<double> &values) { return edmc::Problem::from_signed_table(edmc::full(values, 3)); }}) {
        CHECK(thrown_by<edmc::Error>([&] { edmc::solve(make(early)); }).status() == EDMC_ERROR_INVALID_INPUT);
    }
    edmc::Problem delayed = edmc::Problem::from_signed_list(3, i, j, early);
    edmc::Result timed = edmc::solve(delayed.set_anchors(ends, base, 2).set_sigma(too_few).set_anchor_sigma(too_few), calibrating);
    CHECK(std::abs(timed.offset() + 4) < 1e-4 && timed.offset_std_error() > 0);
    CHECK(timed.stress() >= 0 && timed.replicate_costs().size() == 0 && timed.disparities().size() > 0);
    edmc::Result clocked = edmc::solve(delayed.set_offset_points(ends), calibrating.set_text("offset", "each").set("every_length", 1));
    CHECK(clocked.offsets()[2] == 0 && clocked.offsets_std_error()[2] == 0 && timed.offsets().empty());
    CHECK(clocked.lengths().size() == 3 && clocked.length_std_error().size() == 3 && clocked.every_length_std_error().size() == 9);
    CHECK(timed.scale() == 1 && timed.scale_std_error() == 0);
    CHECK(edmc::solve_placement(positions, 2, 1, only, anchors, ranges).loose()[0]);

    edmc::Options options;
    auto refusal = thrown_by<edmc::Error>([&] { options.set("rnak", 2); });
    CHECK(refusal.status() == EDMC_ERROR_INVALID_OPTION && std::string(refusal.what()).find("rnak") != std::string::npos);
    CHECK(thrown_by<edmc::Error>([&] { problem.set_weights(too_few); }).status() == EDMC_ERROR_INVALID_INPUT);
    CHECK(thrown_by<edmc::Error>([&] { edmc::Problem(3, i, anchors, sides); }).status() == EDMC_ERROR_INVALID_INPUT);

    int calls = 0;
    edmc::Options other = throwing_options(calls);
    CHECK(thrown_by<int>([&] { edmc::solve_tr(3, i, j, squares, other); }) == 1 && calls == 1);
    std::thread([&] { CHECK(thrown_by<int>([&] { edmc::solve(problem, other); }) == 2); }).join();
    other.set_progress([](const edmc_progress *) { return true; });
    CHECK(edmc::solve_tr(3, i, j, squares, other).stop_reason() == EDMC_STOP_CANCELLED);
    other.set_progress(nullptr).set_text("loss", "sstress").set_start(sides, 1).set("rank", 1);
    CHECK(edmc::solve_tr(3, i, j, squares, other).stop_reason() == EDMC_STOP_CONVERGED);
    puts("C++ wrapper: ok");
}
