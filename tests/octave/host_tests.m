function tests = host_tests()
%HOST_TESTS The host stays whole.

    tests = {@inputs_are_untouched; @threads_follow_the_host; @() fuzz_gateway(1, 3000, Inf)};
    % Only Linux has this file, and MATLAB's own memory is not flat.
    if isfile('/proc/self/status') && exist('OCTAVE_VERSION', 'builtin')
        tests{end + 1} = @memory_stays_flat;
    end
end

function inputs_are_untouched()
    [X, I, J, d] = sample_problem(30, 2, 0.7);
    before = [X(:); I; J; d] + 0;
    edmc.solve(I, J, d, 'Start', X, 'Weights', d);
    tr_dist_completion(I, J, d, X, struct('verb', false));
    assert(isequal([X(:); I; J; d], before));
end

function threads_follow_the_host()
    quiet = warning('off', 'Octave:maxNumCompThreads:no-effect');
    before = maxNumCompThreads(1);
    restore = onCleanup(@() restore_threads(before, quiet));
    for given = {cell(2, 0), {'Threads'; []}, {'threads', 'Threads'; 3, []}}
        assert(isequal(edmc.internal.with_host_threads(given{1}), [given{1}, {'threads'; 1}]));
    end
    assert(isequal(edmc.internal.with_host_threads({'Threads'; 0}), {'Threads'; 0}));
end

function restore_threads(count, warnings)
    maxNumCompThreads(count);
    warning(warnings);
end

function memory_stays_flat()
    [X, I, J, d] = sample_problem(40, 2, 0.9);
    settled = 0;
    for round = 1:2750
        [~, ~] = edmc.solve(I, J, d);
        [~, ~] = gd_dist_completion(I, J, d.^2, X, struct('verb', false));
        assert_refused('invalidOption', 'rank is 50', @edmc.solve, I, J, d, 'Rank', 50, 'Weights', d);
        assert_refused('invalidInput', 'negative', @edmc.solve, I, J, -d);
        if round == 250
            settled = resident_kilobytes();
        end
    end
    % Losing just the indices of one call in four would cost 14,000.
    growth = resident_kilobytes() - settled;
    assert(growth < 1000, 'memory grew by %d kB in 10,000 calls', growth);
end

function kilobytes = resident_kilobytes()
    kilobytes = str2double(regexp(fileread('/proc/self/status'), 'VmRSS:\s*(\d+)', 'tokens', 'once'));
end
