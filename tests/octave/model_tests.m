function tests = model_tests()
%MODEL_TESTS Offsets for each point, the errors of lengths, and advice on the model.

    tests = {@clocks_by_name_on_a_map; @placing_returns_offsets; @offset_points_are_checked; ...
             @completed_cells_have_errors; @a_late_device_is_named};
end

function clocks_by_name_on_a_map()
    X = [0 0; 30 0; 30 20; 0 20; 15 -5; 12 26; rand(12, 2) .* [30 20]] + [5e5 5e6];
    names = cellstr(num2str((101:118)'));
    [I, J] = ndgrid(1:6, 7:18);
    starts = [zeros(6, 1); 3e7 * rand(12, 1)];
    values = edmc.predict(X, I(:), J(:)) + starts(J(:)) + 0.003 * randn(72, 1);
    [Y, info] = finished(names(I(:)), names(J(:)), values, 'Offset', 'each', 'OffsetPoints', names(7:end), ...
                         'Anchors', names(1:6), 'AnchorPositions', X(1:6, :), 'Uncertainty', true);
    assert(max(abs(Y(:) - X(:))) < 0.05 && all(abs(info.offsets - starts) <= 6 * info.offsets_std_error));
    assert(norm(info.lengths + info.offsets(I(:)) + info.offsets(J(:)) - values - info.residuals) < 1e-6);
    assert(~isempty(regexp(info.report, 'offsets +12, from', 'once')));
    [~, info] = finished([1 1 2], [2 3 3], [3 4 5]);
    assert(isequal(info.offsets, zeros(3, 1)) && isempty(info.offsets_std_error) && isempty(info.length_std_error));
end

function placing_returns_offsets()
    X = [0 0; 30 0; 30 20; 0 20; 15 -5; 12 26; 4 + rand(20, 2) .* [22 12]];
    [I, J] = ndgrid(7:26, 1:6);
    D = edmc.predict(X, I, J);
    for kind = {'each', 'common'; 100 * randn(20, 1), -40 + zeros(20, 1)}
        [P, ambiguous, ~, ~, offsets, errors] = edmc.place(X(1:6, :), D + kind{2} + 1e-3 * randn(20, 6), 'Offset', kind{1});
        assert(norm(P - X(7:end, :), Inf) < 0.02 && ~any(ambiguous) && all(abs(offsets - kind{2}) < 6 * errors));
    end
    assert_refused('invalidOption', 'Offset must be', @edmc.place, X(1:6, :), D, 'Offset', 'all');
end

function offset_points_are_checked()
    list = {[1 1 2], [2 3 3], [3 4 5]};
    assert_refused('invalidOption', 'needs offset = each', @edmc.solve, list{:}, 'OffsetPoints', 1);
    assert_refused('invalidInput', 'OffsetPoints(2) is 4', @edmc.solve, list{:}, 'Offset', 'each', 'OffsetPoints', [1 4]);
    assert_refused('invalidInput', 'all false', @edmc.solve, list{:}, 'Offset', 'each', 'OffsetPoints', false(1, 3));
    assert_refused('invalidOption', 'plain distances', @edmc.solve, list{:}, 'Offset', 'each', 'Squared', true);
    assert_refused('invalidInput', '''c'', which has no pair', @edmc.solve, 'a', 'b', 1, 'Offset', 'each', 'OffsetPoints', 'c');
end

function completed_cells_have_errors()
    % Only the diagonal of a rectangle is missing. The other diagonal and the sides allow it folded, until a fifth point is seen.
    X = [0 0; 4 0; 4 3; 0 3; 2 7];
    [I, J] = ndgrid(1:5);
    D = edmc.predict(X, I, J);
    D([3 11]) = NaN;
    [~, ~, ~, ~, E] = captured(@edmc.complete, D(1:4, 1:4), 'Rank', 2, 'Sigma', 0.01);
    assert(isequal(find(isinf(E)), [3; 9]) && abs(E(1, 2) - 0.01) < 1e-6);
    [F, ~, E] = edmc.complete(D, 'Rank', 2, 'Sigma', 0.01);
    [~, ~, of_squares] = edmc.complete(D.^2, 'Rank', 2, 'Sigma', 0.02 * D + eye(5), 'Squared', true);
    assert(E(1, 3) > 0.005 && E(1, 3) < 0.05 && norm(of_squares - 2 * F .* E) < 1e-4);
    assert_refused('tooLarge', 'up to 2000 points', @every_error, 1:2000, 2:2001, ones(1, 2000));
end

function E = every_error(varargin)
    [~, ~, E] = edmc.complete(varargin{:});
end

function a_late_device_is_named()
    X = [0 0; 20 0; 20 12; 0 12; 10 -2; 9 14; rand(40, 2) .* [20 12]];
    names = [{'a'; '100%s'; 'c'; 'd'; 'e'; 'f'}; cellstr(num2str((101:140)'))];
    [I, J] = ndgrid(1:6, 7:46);
    values = abs(edmc.predict(X, I(:), J(:)) + 0.2 * (I(:) == 2) + 0.02 * randn(240, 1));
    [~, ~, ~, info] = captured(@edmc.solve, names(I(:)), names(J(:)), values, 'Anchors', names(1:6), 'AnchorPositions', X(1:6, :));
    assert(any(strcmp(info.warnings, 'systematic')) && ~isempty(regexp(info.report, 'values\s+of\s+''100%s''', 'once')));
end
