function edmc_build()
%EDMC_BUILD Build the compiled part of edmc, from inside MATLAB or Octave.
%   EDMC_BUILD links the edmc library into a MEX file beside this one. It needs
%   a C compiler that the host can use (in MATLAB, see "mex -setup"; in Octave,
%   mkoctfile). It leaves its own folder on the path.
%
%   The MATLAB archive of edmc holds the library. In a checkout it is built
%   with Rust first. cargo is then looked for in the variable CARGO, where
%   rustup puts it, on the PATH, and where Homebrew puts it.
%
%   See also EDMC.SOLVE, LOWRANK_DIST_COMPLETION.

    here = fileparts(mfilename('fullpath'));
    % Both hosts pass paths on to a shell, so relative ones keep spaces out of harm's way.
    previous = cd(fileparts(here));
    restore = onCleanup(@() cd(previous));
    addpath(here);

    host = edmc.internal.build.describe_host();
    target = edmc.internal.build.target_of(host);
    if isfile('Cargo.toml')
        library = edmc.internal.build.compile_library(host, target);
    else
        library = edmc.internal.build.packed_library(target);
    end
    edmc.internal.build.link_gateway(host, target, library);
end
