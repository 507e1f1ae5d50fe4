function tests = host_tests()
%HOST_TESTS The host stays whole.

    tests = {@inputs_are_untouched; @threads_follow_the_host; @() fuzz_gateway(1, 3000, Inf)};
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
