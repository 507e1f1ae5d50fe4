// A second user of edmc.hpp, which must link with wrapper.cpp and share its exceptions.
#include "edmc.hpp"

edmc::Options throwing_options(int &calls) {
    edmc::Options options;
    options.set_progress([&calls](const edmc_progress *) -> bool { throw ++calls; });
    return options;
}
