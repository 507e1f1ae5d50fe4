// Problems with known answers for peers.cpp, and the error against those answers.
#pragma once

#include <Eigen/Dense>
#include <algorithm>
#include <cstdint>
#include <fstream>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

// One point a column, so that the storage is point after point.
using Points = Eigen::MatrixXd;

struct Instance {
    Points truth;
    std::vector<std::int32_t> i, j;
    std::vector<double> d;
    // The places of this many points, the first, are known.
    int anchors = 0;

    int rank() const { return static_cast<int>(truth.rows()); }
    int count() const { return static_cast<int>(truth.cols()); }

    void add(int a, int b) {
        i.push_back(a);
        j.push_back(b);
        d.push_back((truth.col(a) - truth.col(b)).norm());
    }

    // The median distance from the truth over the truth's radius, after the best rigid motion if there are no anchors.
    double error(const double *found) const {
        Points x = truth.colwise() - truth.rowwise().mean(), y = Eigen::Map<const Points>(found, rank(), count());
        y.colwise() -= Eigen::VectorXd(y.rowwise().mean());
        Eigen::JacobiSVD<Points> svd(x * y.transpose(), Eigen::ComputeFullU | Eigen::ComputeFullV);
        Eigen::VectorXd gaps = (svd.matrixU() * svd.matrixV().transpose() * y - x).colwise().norm();
        if (anchors > 0) gaps = (Eigen::Map<const Points>(found, rank(), count()) - truth).colwise().norm();
        std::nth_element(gaps.begin(), gaps.begin() + count() / 2, gaps.end());
        return gaps[count() / 2] / (x.norm() / std::sqrt(count()));
    }
};

inline std::mt19937_64 generator(1);

inline double normal() { return std::normal_distribution<>()(generator); }

inline Points gaussian(int rank, int count) { return Points::NullaryExpr(rank, count, [] { return normal(); }); }

inline Points unit_square(int count) {
    return Points::NullaryExpr(2, count, [] { return std::uniform_real_distribution<>()(generator); });
}

// Lines of x,y,z.
inline Points read_atoms(const char *path) {
    std::ifstream file(path);
    std::vector<double> values;
    for (double value; file >> value; file.ignore()) values.push_back(value);
    if (values.empty() || values.size() % 3) throw std::runtime_error("the protein must be lines of x,y,z");
    return Eigen::Map<Points>(values.data(), 3, static_cast<Eigen::Index>(values.size() / 3));
}

inline Instance with_share(Points truth, double share) {
    Instance made{std::move(truth), {}, {}, {}};
    std::bernoulli_distribution taken(share);
    for (int b = 0; b < made.count(); b++) {
        for (int a = b + 1; a < made.count(); a++) {
            if (taken(generator)) made.add(a, b);
        }
    }
    return made;
}

inline Instance within(Points truth, double reach) {
    Instance made{std::move(truth), {}, {}, {}};
    std::vector<int> order(made.count());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](int a, int b) { return made.truth(0, a) < made.truth(0, b); });
    for (auto a = order.begin(); a != order.end(); ++a) {
        for (auto b = a + 1; b != order.end() && made.truth(0, *b) - made.truth(0, *a) < reach; ++b) {
            if ((made.truth.col(*a) - made.truth.col(*b)).norm() < reach) made.add(*a, *b);
        }
    }
    return made;
}

inline Instance noisy(Instance made, double noise) {
    for (double &d : made.d) d = std::abs(d * (1 + noise * normal()));
    return made;
}
