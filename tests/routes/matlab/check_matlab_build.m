function check_matlab_build()
%CHECK_MATLAB_BUILD Build and run the gateway as for MATLAB, from the top of an unpacked archive.

    windows_links_by_name('mingw64', '-Llib/x86_64-pc-windows-gnu -l:edmc.dll$', 'mingw64');
    assert(strcmp(fileread('matlab/+edmc/+internal/edmc.dll'), 'edmc.dll'));
    windows_links_by_name('MSVC170', '\S+edmc.lib ws2_32.lib userenv.lib', 'microsoft');
    libut_is_blamed_only_when_at_fault();
    progress_is_drawn_safely();
end

function link(platform, compiler)
    host = struct('octave', false, 'platform', platform, 'compiler', compiler, 'root', 'Program Files');
    target = edmc.internal.build.target_of(host);
    if strcmp(platform, 'win64')
        % This archive has no library for Windows, so a file that holds its own name stands in.
        [~] = mkdir(fullfile('lib', target.triple));
        file = fopen(fullfile('lib', target.triple, target.library), 'w');
        fprintf(file, '%s', target.library);
        fclose(file);
    else
        listing = dir(fullfile('lib', '*-linux-*'));
        target.triple = listing.name;
    end
    edmc.internal.build.link_gateway(host, target, edmc.internal.build.packed_library(target));
end

function windows_links_by_name(compiler, libraries, folder)
    link('win64', compiler);
    given = strsplit(getenv('EDMC_TEST_MEX'), '|');
    assert(~any(strncmp(given, '-l', 2)) && any(strcmp(given, ['Program Files/extern/lib/win64/' folder '/libut.lib'])));
    assert(~isempty(regexp(given{end}, ['^LINKLIBS=\$LINKLIBS ' libraries], 'once')));
end

function libut_is_blamed_only_when_at_fault()
    setenv('EDMC_TEST_MISSING', 'libut');
    text = evalc('link(''win64'', ''mingw64'')');
    assert(~isempty(regexp(text, 'built without libut.*cannot find libut', 'once')));
    setenv('EDMC_TEST_MISSING', 'ws2_32');
    problem = [];
    text = evalc('try, link(''win64'', ''MSVC170''); catch problem, end');
    assert(isempty(text) && strcmp(problem.message, 'mex could not build the gateway: cannot find ws2_32'));
    setenv('EDMC_TEST_MISSING', '');
end

function progress_is_drawn_safely()
    link('glnxa64', 'gcc');
    rng(1);
    % Descent with no tolerance runs for as long as it is let.
    [~, I, J, d] = sample_problem(3000, 3, 0.003);
    long = {I, J, d, 'Rank', 3, 'Method', 'gd', 'Tolerance', 0, 'ProgressTolerance', 0, 'MaxIterations', 1e9, 'MaxTime', 1};
    [text, ~, Y] = captured(@edmc.solve, long{:}, 'Verbose', true);
    assert(~isempty(strfind(text, 'drawn with nocallbacks, Ctrl-C held')) && isequal(size(Y), [3000 3]));
    assert(strcmp(getenv('EDMC_TEST_INTERRUPTS'), 'enabled'));
    assert(isempty(strfind(captured(@edmc.solve, long{:}), 'drawn with')));
    setenv('EDMC_TEST_CTRL_C', '1');
    [~, ~, ~, info] = captured(@edmc.solve, long{:});
    assert(strcmp(info.stop_reason, 'cancelled'));
end
