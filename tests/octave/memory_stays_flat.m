function memory_stays_flat()
%MEMORY_STAYS_FLAT Ten thousand calls leak nothing. It is for Octave on Linux, since MATLAB's own memory is not flat.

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
