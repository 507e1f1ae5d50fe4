// edmc for C++17: ownership and exceptions over edmc.h, whose comments apply here too.
#ifndef EDMC_HPP
#define EDMC_HPP

#include "edmc.h"

#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <new>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace edmc {

/// A refusal, with the text of edmc_last_error.
class Error : public std::runtime_error {
public:
    Error(edmc_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
    edmc_status status() const noexcept { return status_; }

private:
    edmc_status status_;
};

/// A stretch of an array that something else owns.
template <class T> class View {
public:
    View() = default;
    View(const T *data, std::size_t size) : data_(data), size_(data ? size : 0) {}
    View(const std::vector<T> &values) : View(values.data(), values.size()) {}
    const T *data() const { return data_; }
    std::size_t size() const { return size_; }
    bool empty() const { return size_ == 0; }
    const T *begin() const { return data_; }
    const T *end() const { return data_ + size_; }
    const T &operator[](std::size_t index) const { return data_[index]; }

private:
    const T *data_ = nullptr;
    std::size_t size_ = 0;
};

namespace detail {

template <class T> using Handle = std::unique_ptr<T, void (*)(T *)>;

/// What a callback threw. Callbacks run on the solving thread, which rethrows it once Rust has returned.
/// MinGW cannot link an `inline thread_local` twice, and destroys a thread's objects after it has
/// freed their memory. So this one is local to a function, and never destroyed.
inline std::exception_ptr &thrown() noexcept {
    alignas(std::exception_ptr) static thread_local unsigned char storage[sizeof(std::exception_ptr)];
    static thread_local std::exception_ptr *exception = new (storage) std::exception_ptr();
    return *exception;
}

inline void check(edmc_status status) {
    if (thrown()) std::rethrow_exception(std::exchange(thrown(), nullptr));
    if (status != EDMC_OK) throw Error(status, edmc_last_error());
}

inline void check_length(const char *name, std::size_t size, std::size_t expected) {
    if (size == expected) return;
    throw Error(EDMC_ERROR_INVALID_INPUT, std::string("the length of ") + name + " is " + std::to_string(size) +
                                              "; it must be " + std::to_string(expected));
}

/// NULL for an empty array; any other must have the `expected` length.
inline const double *optional(const char *name, View<double> values, std::size_t expected) {
    if (values.empty()) return nullptr;
    check_length(name, values.size(), expected);
    return values.data();
}

inline std::size_t pair_count(View<std::int32_t> i, View<std::int32_t> j, View<double> distances) {
    check_length("i", i.size(), distances.size());
    check_length("j", j.size(), distances.size());
    return distances.size();
}

inline std::size_t row_count(const char *name, View<double> points, std::size_t rank) {
    std::size_t rows = rank ? points.size() / rank : 0;
    if (rank) check_length(name, points.size(), rows * rank);
    return rows;
}

/// Calls `make` for a handle, which is owned before any exception can leave.
template <class T, class Make> Handle<T> create(void (*release)(T *), Make make) {
    T *raw = nullptr;
    edmc_status status = make(&raw);
    Handle<T> handle(raw, release);
    check(status);
    return handle;
}

} // namespace detail

/// `values`, row after row, as an array of this many `columns`.
inline edmc_array full(View<double> values, std::size_t columns) {
    edmc_array array{};
    array.rows = detail::row_count("values", values, columns);
    array.columns = columns;
    array.values = array.rows > 0 ? values.data() : nullptr;
    return array;
}

class Options {
public:
    /// Returns true to cancel. An exception cancels too, and is rethrown from the solve.
    using Callback = std::function<bool(const edmc_progress *)>;

    Options() : handle_(detail::create(edmc_options_free, edmc_options_new)) {}

    Options &set(const std::string &name, double value) {
        detail::check(edmc_options_set(handle_.get(), name.c_str(), value));
        return *this;
    }
    Options &set_text(const std::string &name, const std::string &value) {
        detail::check(edmc_options_set_text(handle_.get(), name.c_str(), value.c_str()));
        return *this;
    }
    Options &set_start(View<double> points, std::size_t rank) {
        detail::check(edmc_options_set_start(handle_.get(), detail::row_count("start", points, rank), rank, points.data()));
        return *this;
    }
    Options &set_test_pairs(View<std::int32_t> i, View<std::int32_t> j, View<double> squared_distances) {
        detail::check(edmc_options_set_test_pairs(handle_.get(), detail::pair_count(i, j, squared_distances), i.data(),
                                                  j.data(), squared_distances.data()));
        return *this;
    }
    Options &set_progress(Callback callback) {
        auto owned = std::make_unique<Callback>(std::move(callback));
        detail::check(edmc_options_set_progress(handle_.get(), *owned ? &relay : nullptr, owned.get()));
        callback_ = std::move(owned);
        return *this;
    }
    const edmc_options *get() const { return handle_.get(); }

private:
    static int relay(const edmc_progress *progress, void *callback) noexcept {
        try {
            return (*static_cast<Callback *>(callback))(progress);
        } catch (...) {
            detail::thrown() = std::current_exception();
            return 1;
        }
    }

    detail::Handle<edmc_options> handle_;
    std::unique_ptr<Callback> callback_;
};

class Problem {
public:
    Problem(std::size_t n_points, View<std::int32_t> i, View<std::int32_t> j, View<double> distances, bool squared = false)
        : n_pairs_(detail::pair_count(i, j, distances)),
          handle_(detail::create(edmc_problem_free, [&](edmc_problem **out) {
              return edmc_problem_new(n_points, n_pairs_, i.data(), j.data(), distances.data(), squared, out);
          })) {}

    /// The same with its extras, so that a weight of 0 excuses a placeholder.
    static Problem from_list(std::size_t n_points, View<std::int32_t> i, View<std::int32_t> j, View<double> distances,
                             const edmc_extras &extras, bool squared = false) {
        return Problem(detail::create(edmc_problem_free, [&](edmc_problem **out) {
            return edmc_problem_from_list(n_points, detail::pair_count(i, j, distances), i.data(), j.data(),
                                          distances.data(), &extras, squared, out);
        }));
    }
    static Problem from_matrix(const edmc_array &distances, const edmc_extras &extras = {}, bool squared = false) {
        return Problem(detail::create(edmc_problem_free, [&](edmc_problem **out) {
            return edmc_problem_from_matrix(&distances, &extras, squared, out);
        }));
    }
    static Problem from_table(const edmc_array &distances, const edmc_extras &extras = {}, bool squared = false) {
        return Problem(detail::create(edmc_problem_free, [&](edmc_problem **out) {
            return edmc_problem_from_table(&distances, &extras, squared, out);
        }));
    }

    /// The same three for plain values that an offset may have made negative.
    static Problem from_signed_list(std::size_t n_points, View<std::int32_t> i, View<std::int32_t> j, View<double> values,
                                    const edmc_extras &extras = {}) {
        return Problem(detail::create(edmc_problem_free, [&](edmc_problem **out) {
            return edmc_problem_from_signed_list(n_points, detail::pair_count(i, j, values), i.data(), j.data(),
                                                 values.data(), &extras, out);
        }));
    }
    static Problem from_signed_matrix(const edmc_array &values, const edmc_extras &extras = {}) {
        return Problem(detail::create(
            edmc_problem_free, [&](edmc_problem **out) { return edmc_problem_from_signed_matrix(&values, &extras, out); }));
    }
    static Problem from_signed_table(const edmc_array &values, const edmc_extras &extras = {}) {
        return Problem(detail::create(
            edmc_problem_free, [&](edmc_problem **out) { return edmc_problem_from_signed_table(&values, &extras, out); }));
    }

    /// One for each pair, or one for all.
    Problem &set_sigma(View<double> sigma) {
        detail::check(edmc_problem_set_sigma(handle_.get(), sigma.size(), sigma.data()));
        return *this;
    }
    Problem &set_weights(View<double> weights) {
        detail::check(edmc_problem_set_weights(handle_.get(), per_pair("weights", weights)));
        return *this;
    }
    /// Either may be empty.
    Problem &set_bounds(View<double> lower, View<double> upper) {
        detail::check(edmc_problem_set_bounds(handle_.get(), per_pair("lower", lower), per_pair("upper", upper)));
        return *this;
    }
    Problem &set_anchors(View<std::int32_t> anchors, View<double> positions, std::size_t rank) {
        detail::check_length("anchor_positions", positions.size(), anchors.size() * rank);
        detail::check(edmc_problem_set_anchors(handle_.get(), anchors.size(), rank, anchors.data(), positions.data()));
        return *this;
    }
    /// One for each entry of the anchors' positions, or one for all.
    Problem &set_anchor_sigma(View<double> sigma) {
        detail::check(edmc_problem_set_anchor_sigma(handle_.get(), sigma.size(), sigma.data()));
        return *this;
    }
    /// The least value on each axis, and then the greatest.
    Problem &set_region(View<double> region) {
        detail::check(edmc_problem_set_region(handle_.get(), detail::row_count("region", region, 2), region.data()));
        return *this;
    }
    /// One for each point, or one for all.
    Problem &set_radii(View<double> radii) {
        detail::check(edmc_problem_set_radii(handle_.get(), radii.size(), radii.data()));
        return *this;
    }
    /// The points that have an offset of their own, under "offset" = "each".
    Problem &set_offset_points(View<std::int32_t> points) {
        detail::check(edmc_problem_set_offset_points(handle_.get(), points.size(), points.data()));
        return *this;
    }
    /// Rows of rank + 1 points.
    Problem &set_chirality(View<std::int32_t> rows, std::size_t rank) {
        std::size_t count = rank < 4 ? rows.size() / (rank + 1) : 0;
        if (rank < 4) detail::check_length("chirality", rows.size(), count * (rank + 1));
        detail::check(edmc_problem_set_chirality(handle_.get(), count, rank, rows.data()));
        return *this;
    }
    const edmc_problem *get() const { return handle_.get(); }

private:
    explicit Problem(detail::Handle<edmc_problem> handle)
        : n_pairs_(edmc_problem_pairs(handle.get(), nullptr, nullptr, nullptr)), handle_(std::move(handle)) {}

    const double *per_pair(const char *name, View<double> values) const {
        return detail::optional(name, values, n_pairs_);
    }

    std::size_t n_pairs_;
    detail::Handle<edmc_problem> handle_;
};

/// Its views last as long as it does. get() serves the accessors of edmc.h that are not repeated here.
class Result {
public:
    explicit Result(detail::Handle<edmc_result> handle) : handle_(std::move(handle)) {}

    std::size_t n_points() const { return edmc_result_n_points(get()); }
    std::size_t rank() const { return edmc_result_rank(get()); }
    double cost() const { return edmc_result_cost(get()); }
    double stress() const { return edmc_result_stress(get()); }
    View<double> replicate_costs() const { return {edmc_result_replicate_costs(get()), edmc_result_n_replicates(get())}; }
    View<double> disparities() const {
        const double *values = edmc_result_disparities(get());
        return {values, values ? edmc_result_n_pairs(get()) : 0};
    }
    double lower_bound() const { return edmc_result_lower_bound(get()); }
    bool certified() const { return edmc_result_certified(get()); }
    edmc_stop_reason stop_reason() const { return edmc_result_stop_reason(get()); }
    View<double> points() const { return {edmc_result_points(get()), n_points() * rank()}; }
    View<double> std_error() const { return {edmc_result_std_error(get()), n_points() * rank()}; }
    View<double> covariance() const { return {edmc_result_covariance(get()), n_points() * rank() * rank()}; }
    std::size_t n_samples() const { return edmc_result_n_samples(get()); }
    View<double> samples() const { return {edmc_result_samples(get()), n_samples() * n_points() * rank()}; }
    View<double> spread() const { return {edmc_result_spread(get()), n_points()}; }
    double offset() const { return edmc_result_offset(get()); }
    double offset_std_error() const { return edmc_result_offset_std_error(get()); }
    View<double> offsets() const { return {edmc_result_offsets(get()), n_points()}; }
    View<double> offsets_std_error() const { return {edmc_result_offsets_std_error(get()), n_points()}; }
    double scale() const { return edmc_result_scale(get()); }
    double scale_std_error() const { return edmc_result_scale_std_error(get()); }
    double sigma() const { return edmc_result_sigma(get()); }
    View<double> standardized() const { return {edmc_result_standardized(get()), edmc_result_n_pairs(get())}; }
    View<double> residuals() const { return {edmc_result_residuals(get()), edmc_result_n_pairs(get())}; }
    View<double> lengths() const { return {edmc_result_lengths(get()), edmc_result_n_pairs(get())}; }
    View<double> length_std_error() const { return {edmc_result_length_std_error(get()), edmc_result_n_pairs(get())}; }
    View<double> every_length_std_error() const {
        return {edmc_result_every_length_std_error(get()), n_points() * n_points()};
    }
    View<bool> outliers() const { return {edmc_result_outliers(get()), edmc_result_n_pairs(get())}; }
    View<bool> loose() const { return {edmc_result_loose(get()), n_points()}; }
    View<std::int32_t> component() const { return {edmc_result_component(get()), n_points()}; }
    std::string report() const { return edmc_result_report(get()); }
    const edmc_result *get() const { return handle_.get(); }

private:
    detail::Handle<edmc_result> handle_;
};

namespace detail {

inline Result solve_paper(decltype(&edmc_solve_gd) solver, std::size_t n_points, View<std::int32_t> i,
                          View<std::int32_t> j, View<double> squared, const Options &options) {
    return Result(create(edmc_result_free, [&](edmc_result **out) {
        return solver(n_points, pair_count(i, j, squared), i.data(), j.data(), squared.data(), options.get(), out);
    }));
}

} // namespace detail

inline Result solve(const Problem &problem, const Options &options = {}) {
    return Result(detail::create(edmc_result_free,
                                 [&](edmc_result **out) { return edmc_solve(problem.get(), options.get(), out); }));
}

inline Result solve_gd(std::size_t n_points, View<std::int32_t> i, View<std::int32_t> j,
                       View<double> squared_distances, const Options &options = {}) {
    return detail::solve_paper(edmc_solve_gd, n_points, i, j, squared_distances, options);
}

inline Result solve_tr(std::size_t n_points, View<std::int32_t> i, View<std::int32_t> j,
                       View<double> squared_distances, const Options &options = {}) {
    return detail::solve_paper(edmc_solve_tr, n_points, i, j, squared_distances, options);
}

struct Placement {
    std::vector<double> points;
    std::vector<bool> ambiguous;
};

struct PlacementWithErrors : Placement {
    std::vector<double> std_error;
};

/// The further arrays of edmc_place_with. Each may be empty.
struct Priors {
    View<double> sigma{}, known{}, region{};
};

namespace detail {

inline PlacementWithErrors place(View<double> points, std::size_t rank, std::size_t n_new, View<std::int32_t> i,
                                 View<std::int32_t> j, View<double> distances, const Priors &priors,
                                 const Options &options, bool with_errors) {
    std::size_t rows = row_count("points", points, rank), pairs = pair_count(i, j, distances);
    auto flags = std::make_unique<bool[]>(n_new);
    std::vector<double> placed(n_new * rank), errors(with_errors ? placed.size() : 0);
    check(edmc_place_with(rows, rank, points.data(), n_new, pairs, i.data(), j.data(), distances.data(),
                          priors.sigma.size(), priors.sigma.data(), optional("known", priors.known, placed.size()),
                          optional("region", priors.region, 2 * rank), options.get(), placed.data(), flags.get(),
                          with_errors ? errors.data() : nullptr));
    return {{std::move(placed), std::vector<bool>(flags.get(), flags.get() + n_new)}, std::move(errors)};
}

} // namespace detail

inline Placement place(View<double> points, std::size_t rank, std::size_t n_new, View<std::int32_t> i,
                       View<std::int32_t> j, View<double> distances, const Options &options = {}) {
    return detail::place(points, rank, n_new, i, j, distances, {}, options, false);
}

inline PlacementWithErrors place_with(View<double> points, std::size_t rank, std::size_t n_new, View<std::int32_t> i,
                                      View<std::int32_t> j, View<double> distances, const Priors &priors,
                                      const Options &options = {}) {
    return detail::place(points, rank, n_new, i, j, distances, priors, options, true);
}

inline Result solve_placement(View<double> points, std::size_t rank, std::size_t n_new, View<std::int32_t> i,
                              View<std::int32_t> j, View<double> distances, const Priors &priors = {},
                              const Options &options = {}) {
    using namespace detail;
    return Result(create(edmc_result_free, [&](edmc_result **out) {
        return edmc_solve_placement(row_count("points", points, rank), rank, points.data(), n_new,
                                    pair_count(i, j, distances), i.data(), j.data(), distances.data(), priors.sigma.size(),
                                    priors.sigma.data(), optional("known", priors.known, n_new * rank),
                                    optional("region", priors.region, 2 * rank), options.get(), out);
    }));
}

} // namespace edmc

#endif
