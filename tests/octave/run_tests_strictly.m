function run_tests_strictly()
%RUN_TESTS_STRICTLY Run the tests in Octave, and refuse in our own files what MATLAB would refuse.

    here = fileparts(mfilename('fullpath'));
    warning('off', 'Octave:shadowed-function');
    addpath(fullfile(here, 'strict'));
    assert_refused('strict', 'argument 2', @(sizes) too_lax(sizes), [2 3]);

    % Octave's own files are full of its extensions, so ours are parsed alone.
    [~, listing] = system('find matlab examples tests benches -name "*.m"');
    files = strsplit(strtrim(listing), newline());
    assert(numel(files) > 40);
    before = warning('error', 'Octave:language-extension');
    for k = 1:numel(files)
        feval('__parse_file__', files{k});
    end
    warning(before);
    run_tests();
end

function never = too_lax(sizes) %#ok<STOUT>
    error('edmc:test', '%s is %d-by-%d', 'D', sizes);
end
