function edmc_build()
%EDMC_BUILD Build the compiled part of edmc, from inside MATLAB or Octave.
%   EDMC_BUILD builds the Rust library with cargo, and links it into a MEX
%   file beside this one. It needs Rust and a C compiler that the host can use
%   (in MATLAB, see "mex -setup"; in Octave, mkoctfile).
%
%   cargo is looked for in the variable CARGO, on the PATH, and then where
%   rustup and Homebrew put it.
%
%   See also EDMC.SOLVE, LOWRANK_DIST_COMPLETION.

    here = fileparts(mfilename('fullpath'));
    root = fileparts(here);
    % Both hosts pass paths on to a shell, so relative ones keep spaces out of harm's way.
    previous = cd(root);
    restore = onCleanup(@() cd(previous));

    cargo = find_cargo();
    if system(['"' cargo '" build --release --lib --target-dir target']) ~= 0
        error('edmc:build', 'cargo could not build the library; its messages are above');
    end
    [library, system_libraries] = static_library();
    listing = dir(fullfile('matlab', 'gateway', '*.c'));
    sources = strcat('matlab/gateway/', {listing.name});
    inputs = [{'-Iinclude'}, sources, {library}, system_libraries];

    % A host that has the old file loaded keeps it if it is replaced, but not if it is overwritten.
    built = ['target/gateway.' mexext()];
    if exist('OCTAVE_VERSION', 'builtin')
        [output, status] = mkoctfile('--mex', '-DEDMC_OCTAVE', '-Wall', '-Wextra', '-o', built, inputs{:});
        if status ~= 0
            error('edmc:build', 'mkoctfile could not build the gateway: %s', output);
        end
    else
        try
            mex('-outdir', 'target', '-output', 'gateway', '-DEDMC_HAVE_UT', inputs{:}, '-lut');
        catch
            warning('edmc:noInterrupt', 'building without libut, so Ctrl-C will wait for a solve to end');
            mex('-outdir', 'target', '-output', 'gateway', inputs{:});
        end
    end
    [moved, reason] = movefile(built, 'matlab/+edmc/+internal', 'f');
    if ~moved
        error('edmc:build', 'the gateway could not be replaced (%s); restart the host and retry', reason);
    end
    rehash();
end

function cargo = find_cargo()
    name = 'cargo';
    home = getenv('HOME');
    if ispc()
        name = 'cargo.exe';
        home = getenv('USERPROFILE');
    end
    folders = [strsplit(getenv('PATH'), pathsep()), ...
               {fullfile(getenv('CARGO_HOME'), 'bin'), fullfile(home, '.cargo', 'bin'), ...
                '/usr/local/cargo/bin', '/opt/homebrew/bin', '/usr/local/bin'}];
    candidates = [{getenv('CARGO')}, cellfun(@(folder) fullfile(folder, name), folders, 'UniformOutput', false)];
    found = find(cellfun(@isfile, candidates), 1);
    if isempty(found)
        error('edmc:build', 'cargo was not found; install Rust, or set the variable CARGO to its path');
    end
    cargo = candidates{found};
end

function [library, system_libraries] = static_library()
    library = 'target/release/libedmc.a';
    if ispc()
        if ~isfile(library)
            library = 'target/release/edmc.lib';
        end
        system_libraries = {'-lws2_32', '-luserenv', '-lntdll', '-ldbghelp', '-ladvapi32', '-lbcrypt'};
    elseif ismac()
        system_libraries = {'-liconv', '-lm'};
    else
        system_libraries = {'-lpthread', '-ldl', '-lm'};
    end
end
