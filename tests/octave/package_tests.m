function tests = package_tests()
%PACKAGE_TESTS The outputs of the edmc package.

    tests = {@info_describes_the_fit; @complete_and_predict; @new_points_are_placed; @verbose_names_the_stages; ...
             @plot_draws_every_mark; @an_ensemble_keeps_its_hand; @a_large_noisy_solve_runs_to_its_end; ...
             @times_give_the_speed_and_the_delay; @placing_tells_of_blunders; ...
             @replicates_report_their_costs_and_the_stress; @zeros_in_a_rectangular_table_are_ordinary; ...
             @the_report_keeps_names_as_text};
end

function [Y, info, X] = marked_solution()
    [X, I, J] = sample_problem(40, 2, 0.6);
    % Anchors that chance had put nearly in a line would leave every point loose.
    X(1:3, :) = [-1 -1; 1 -1; 0 1];
    d = edmc.predict(X, I, J) .* (1 + 1e-3 * randn(size(I)));
    d(5) = d(5) + 3;
    [~, id, Y, info] = captured(@finished, [I; 41], [J; 1], [d; 1], 'Robust', true, 'Uncertainty', true, ...
                                'Anchors', 1:3, 'AnchorPositions', X(1:3, :));
    assert(strcmp(id, 'edmc:loosePoints'));
end

function info_describes_the_fit()
    [Y, info, X] = marked_solution();
    assert(isequal(Y(1:3, :), X(1:3, :)) && norm(Y(1:40, :) - X, Inf) < 0.02);
    assert(info.rank == 2 && strcmp(info.stop_reason, 'converged') && info.outliers(5) && nnz(info.outliers) < 5);
    assert(isequal(find(info.loose), 41) && info.loose_checked && all(info.component == 1));
    assert(isequal(find(isinf(info.std_error))', [41 82]) && ~any(any(info.std_error(1:3, :))));
    assert(norm(info.residuals - edmc.predict(Y, info.pairs(:, 1), info.pairs(:, 2)) + info.distances) < 1e-10);
    assert(strcmp(info.history.stage{end}, 'polish') && numel(info.history.stage) == numel(info.history.cost));
    [~, id, ~, info] = captured(@edmc.solve, [3 4 5], 'MaxTime', 0);
    assert(strcmp(info.stop_reason, 'time limit') && strcmp(id, 'edmc:timeLimit'));
    [~, I, J, d] = sample_problem(20, 3, 1);
    [~, id, ~, info] = captured(@edmc.solve, I, J, d, 'MaxRank', 2);
    assert(strcmp(info.stop_reason, 'rank limit') && strcmp(id, 'edmc:rankLimit'));
end

function complete_and_predict()
    [X, I, J, d] = sample_problem(30, 3, 0.7);
    squared = sum((permute(X, [1 3 2]) - permute(X, [3 1 2])).^2, 3);
    [D, info] = edmc.complete(sparse(I, J, d, 30, 30));
    assert(norm(D - sqrt(squared)) < 1e-7 && isequal(D, D'));
    assert(norm(edmc.complete(I, J, d.^2, 'Squared', true) - squared) < 1e-6);
    assert(norm(edmc.predict(info.points, [1 2; 3 4], 5) - reshape(D([1 3 2 4], 5), 2, 2)) < 1e-12);
    assert(abs(edmc.predict([0 0; 3e-200 4e-200], 1, 2) / 5e-200 - 1) < 1e-15);
end

function new_points_are_placed()
    corners = [0 0; 3 0; 0 4];
    [P, ambiguous] = edmc.place(corners, [5 4 3; 5 4 NaN]);
    assert(norm(abs(P) - [3 4; 3 4]) < 1e-9 && isequal(ambiguous, [false; true]));
    [~, id] = captured(@edmc.place, corners, sparse([5 4 0]));
    assert(strcmp(id, 'edmc:ambiguous'));
    [P, ambiguous, std_error] = edmc.place(corners, [5 4 NaN; NaN 4 NaN], 'Sigma', 0.1 * ones(2, 3), ...
                                           'Region', [3 1; 9 9], 'Anchors', 2, 'AnchorPositions', [3 NaN]);
    assert(norm(P - [3 4; 3 4]) < 1e-9 && ~any(ambiguous) && norm(std_error(2, :) - [0 0.1]) < 1e-6);
end

function placing_tells_of_blunders()
    corners = [0 0; 6 0; 6 8; 0 8; 3 3];
    [said, id] = captured(@edmc.place, corners, [5 9 5 5 1], 'Sigma', 0.01);
    assert(strcmp(id, 'edmc:poorFit') && ~isempty(strfind(said, 'new point 1 to old point 2')));
    [P, ~, ~, outliers] = edmc.place(corners, [5 9 5 5 1], 'Sigma', 0.01, 'Robust', true);
    assert(norm(P - [3 4]) < 1e-6 && isequal(outliers, logical([0 1 0 0 0])));
end

function times_give_the_speed_and_the_delay()
    [X, I, J, d] = sample_problem(300, 3, 0.2);
    times = (d - 1 + 0.01 * randn(size(d))) / 343;
    given = {I, J, times, 'Anchors', 1:6, 'AnchorPositions', X(1:6, :) + [0.01 0.01 0.03] .* randn(6, 3), ...
             'Scale', 'common', 'Offset', 'common', 'Sigma', 0.01 / 343};
    [Y, info] = finished(given{:}, 'AnchorSigma', [0.01 0.01 0.03], 'Uncertainty', true);
    misses = [(info.scale - 1 / 343) / info.scale_std_error; (info.offset + 1 / 343) / info.offset_std_error; ...
              (Y(:) - X(:)) ./ info.std_error(:)];
    assert(any(times < 0) && isempty(info.warnings) && max(abs(misses)) < 5 && abs(info.sigma - 1) < 0.05);
    assert_refused('invalidInput', 'AnchorSigma is 1-by-2', @edmc.solve, given{:}, 'AnchorSigma', [1 1]);
end

function replicates_report_their_costs_and_the_stress()
    [~, I, J, d] = sample_problem(60, 8, 1);
    [~, info] = finished(I, J, d, 'Rank', 2, 'Replicates', 4);
    assert(isequal(size(info.replicate_costs), [4 1]) && abs(min(info.replicate_costs) / info.cost - 1) < 1e-9);
    assert(abs(info.stress - norm(info.residuals) / norm(d)) < 1e-12 && isequal(info.warnings, {'poorFit'}));
end

function zeros_in_a_rectangular_table_are_ordinary()
    X = randn(12, 2);
    [I, J] = ndgrid(1:12, repmat(1:6, 1, 5));
    [~, info] = finished(reshape(edmc.predict(X, I(:), J(:)), 12, 30), 'Layout', 'rectangular');
    assert(info.rank == 2 && isempty(info.warnings));
end

function verbose_names_the_stages()
    [~, I, J, d] = sample_problem(30, 2, 0.7);
    assert(~isempty(regexp(captured(@finished, I, J, d + 0.1, 'Rank', 2, 'Verbose', true), 'polish +rank \d+ +cost', 'once')));
end

function plot_draws_every_mark()
    [Y, info] = marked_solution();
    [~, ~, window] = captured(@figure, 'Visible', 'off');
    closing = onCleanup(@() close(window));
    edmc.plot(Y, info);
    drawn = @(marker, x) any(arrayfun(@(mark) isequal(get(mark, 'XData'), x(:)'), findobj(window, 'Marker', marker)));
    assert(drawn('^', Y(1:3, 1)) && drawn('o', Y(41, 1)) && drawn('o', info.distances(info.outliers)));
    assert(numel(get(findobj(window, 'Tag', 'ellipses'), 'XData')) == 37 * 42);
    [Y, info] = finished({'a', 'a', 'b_1'}, {'b_1', 'c', 'c'}, [3 4 5], 'Rank', 2);
    edmc.plot(Y, info);
    assert(isscalar(findobj(window, 'String', ' b_1', 'Interpreter', 'none')));
    edmc.plot((1:3)');
    assert(drawn('.', 1:3));
end

function an_ensemble_keeps_its_hand()
    pairs = {{'a', 'a', 'b', 'c'}, {'b', 'c', 'c', 'd'}, [3 4 5 2]};
    [~, ~, Y, info] = captured(@finished, pairs{:}, 'Chirality', {'a', 'c', 'b'}, 'Radii', 1, 'Samples', 5);
    assert(isequal(size(info.samples), [4 2 5]) && isequal(info.samples(:, :, 1), Y));
    assert(all(arrayfun(@(k) det(info.samples([3 2], :, k) - info.samples(1, :, k)), 1:5) > 11));
    assert(norm(info.spread - sqrt(sum(var(info.samples, 1, 3), 2))) < 1e-12 && info.spread(4) > 0.1);
    [~, ~, window] = captured(@figure, 'Visible', 'off');
    closing = onCleanup(@() close(window));
    edmc.plot(Y, info);
    assert(numel(get(findobj(window, 'Tag', 'samples'), 'XData')) >= 16);
    text = captured(@finished, pairs{:}, 'Chirality', {'a', 'c', 'b'; 'a', 'c', 'b'; 'a', 'b', 'c'});
    assert(~isempty(strfind(text, 'row 3, of ''a'', ''b'', ''c''.')));
end

function a_large_noisy_solve_runs_to_its_end()
    % The cost rises by a rounding error when the solver changes to double precision.
    for n = [150 300]
        [X, I, J, d] = sample_problem(n, 2, 1);
        [~, info] = finished(I, J, d .* (1 + 0.02 * randn(size(d))), 'Uncertainty', true);
        assert(info.loose_checked && isequal(size(info.std_error), size(X)));
    end
end

function the_report_keeps_names_as_text()
    names = {'%s%n', '\n$1', 'point[0]', 'a,b', 'it''s'};
    [I, J] = deal([1 1 1 2 2 3 4], [2 3 4 3 4 4 5]);
    [~, ~, Y, info] = captured(@finished, names(I), names(J), [3 4 5 5 4 3.01 1], 'Rank', 2);
    text = edmc.report(Y, info);
    assert(strcmp(evalc('edmc.report(Y, info)'), text));
    for expected = {'5 points, 7 pairs', 'loose: ''it''s''', '''%s%n'' to ', '''\n$1''', '''point[0]''', '''a,b''', 'loosePoints'}
        assert(~isempty(strfind(text, expected{1})), 'the report lacks %s', expected{1});
    end
    [~, ~, Y, info] = captured(@finished, I, J, [3 4 5 5 4 3.01 1], 'Rank', 2);
    assert(~isempty(strfind(edmc.report(Y, info), 'loose: point 5')));
    assert_refused('invalidInput', 'returned with them', @edmc.report, Y(2:end, :), info);
    assert_refused('invalidInput', 'returned with them', @edmc.report, Y);
    assert_refused('invalidInput', 'solve again', @edmc.report, Y, rmfield(info, 'report'));
end
