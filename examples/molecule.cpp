// An ensemble of a peptide, from what NMR and chemistry know of it. Lengths are in ångström.
// It is a made-up helix of 12 residues, of which the last three were not seen in the spectrum.
#include <edmc.hpp>

#include <cmath>
#include <cstdio>

enum { N, CA, C, O, CB, PER_RESIDUE, RESIDUES = 12, SEEN = 9, ATOMS = PER_RESIDUE * RESIDUES };

struct Restraints {
    std::vector<std::int32_t> i, j, chirality;
    std::vector<double> values, upper;

    void add(int a, int b, double value, double limit) {
        if (a >= ATOMS || b >= ATOMS) return;
        i.push_back(a);
        j.push_back(b);
        values.push_back(value);
        upper.push_back(limit);
    }
    void exactly(int a, int b, double length) { add(a, b, length, NAN); }
    void at_most(int a, int b, double length) { add(a, b, NAN, length); }
};

static Restraints peptide() {
    Restraints all;
    for (int residue = 0; residue < RESIDUES; residue++) {
        auto at = [&](int atom, int ahead = 0) { return (residue + ahead) * PER_RESIDUE + atom; };
        // Bonds, angles, and the flat peptide bond.
        const struct { int a, b, ahead; double length; } fixed[] = {
            {N, CA, 0, 1.458}, {CA, C, 0, 1.525}, {C, O, 0, 1.231}, {CA, CB, 0, 1.530}, {C, N, 1, 1.329},
            {N, C, 0, 2.462},  {N, CB, 0, 2.455}, {C, CB, 0, 2.504}, {CA, O, 0, 2.401}, {CA, N, 1, 2.425},
            {O, N, 1, 2.250},  {C, CA, 1, 2.435}, {O, CA, 1, 2.775}, {CA, CA, 1, 3.804}};
        for (auto pair : fixed) all.exactly(at(pair.a), at(pair.b, pair.ahead), pair.length);
        // An L-amino acid.
        all.chirality.insert(all.chirality.end(), {at(CA), at(N), at(C), at(CB)});
        // The NOEs and hydrogen bonds of a helix.
        if (residue + 1 < SEEN) all.at_most(at(N), at(N, 1), 3.0);
        if (residue + 3 < SEEN) all.at_most(at(CA), at(CB, 3), 5.5);
        if (residue + 4 < SEEN) all.at_most(at(O), at(N, 4), 3.2);
    }
    return all;
}

int main() try {
    const Restraints all = peptide();
    const std::vector<double> radius{1.35};
    edmc::Problem problem(ATOMS, all.i, all.j, all.values);
    problem.set_bounds({}, all.upper).set_radii(radius).set_chirality(all.chirality, 3);
    edmc::Result result = edmc::solve(problem, edmc::Options().set("samples", 20));

    double worst = 0;
    for (double residual : result.residuals()) worst = std::fmax(worst, std::fabs(residual));
    std::printf("%zu models; the first misses no restraint by more than %.2f\n", result.n_samples(), worst);
    auto spread = [&](int residue) { return result.spread()[residue * PER_RESIDUE + CA]; };
    for (int residue = 0; residue < RESIDUES; residue++) std::printf("residue %2d: spread %.1f\n", residue + 1, spread(residue));
    return worst < 0.1 && spread(RESIDUES - 1) > spread(SEEN / 2) ? 0 : 1;
} catch (const edmc::Error &refusal) {
    std::fprintf(stderr, "%s\n", refusal.what());
    return 1;
}
