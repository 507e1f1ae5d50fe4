// Folds a chain from its bond lengths and from bounds on its short contacts, as NMR gives them.
#include <edmc.hpp>

#include <cmath>
#include <cstdio>

static double distance(const double *points, int a, int b) {
    return std::hypot(points[3 * a] - points[3 * b], points[3 * a + 1] - points[3 * b + 1], points[3 * a + 2] - points[3 * b + 2]);
}

int main() {
    // The alpha carbons of a made-up bundle of three helices, in ångström.
    const int per_helix = 20, atoms = 3 * per_helix;
    const double axes[3][2] = {{0, 0}, {9, 0}, {4.5, 7.8}};
    std::vector<double> truth;
    for (int atom = 0; atom < atoms; atom++) {
        int helix = atom / per_helix, step = atom % per_helix;
        double turn = 1.745 * atom, height = 1.5 * (helix == 1 ? per_helix - 1 - step : step);
        truth.insert(truth.end(), {axes[helix][0] + 2.3 * std::cos(turn), axes[helix][1] + 2.3 * std::sin(turn), height});
    }

    // Neighbours on the chain have a value. Other pairs under 10 Å are known only to the nearest ångström.
    std::vector<std::int32_t> i, j;
    std::vector<double> values, lower, upper;
    for (int a = 0; a < atoms; a++) {
        for (int b = 0; b < a; b++) {
            double length = distance(truth.data(), a, b);
            bool bonded = a == b + 1;
            if (length > 10 && !bonded) continue;
            i.push_back(a);
            j.push_back(b);
            values.push_back(bonded ? length : NAN);
            lower.push_back(bonded ? NAN : std::floor(length));
            upper.push_back(bonded ? NAN : std::floor(length) + 1);
        }
    }

    try {
        edmc::Problem problem(atoms, i, j, values);
        edmc::Result result = edmc::solve(problem.set_bounds(lower, upper), edmc::Options().set("rank", 3));
        double error = 0;
        for (int a = 0; a < atoms; a++) {
            for (int b = 0; b < a; b++) error += std::pow(distance(result.points().data(), a, b) - distance(truth.data(), a, b), 2);
        }
        error = std::sqrt(error / (atoms * (atoms - 1) / 2));
        std::printf("%d atoms, %zu restraints, %s; distances off by %.2f Å\n", atoms, i.size(),
                    result.certified() ? "all met" : "some broken", error);
        return result.certified() && error < 0.5 ? 0 : 1;
    } catch (const edmc::Error &refusal) {
        std::fprintf(stderr, "%s\n", refusal.what());
        return 1;
    }
}
