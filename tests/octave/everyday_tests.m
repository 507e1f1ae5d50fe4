function tests = everyday_tests()
%EVERYDAY_TESTS Things that people do without a second thought.

    tests = {@names_are_drawn_as_typed; @a_start_takes_new_stations_by_name; @errors_name_the_stations; ...
             @find_gives_what_the_matrix_gives; @placing_takes_a_range_below_zero; @advice_suits_the_function; ...
             @exact_distances_come_back_unbent; @mdscale_reads_sparse_and_rounded_tables; @strain_is_classical_scaling};
end

function D = all_distances(X)
    [I, J] = ndgrid(1:size(X, 1));
    D = edmc.predict(X, I, J);
end

function a_start_takes_new_stations_by_name()
    X = [0 0; 40 0; 40 30; 0 30; 15 10; 60 20] + [5e5 5e6];
    names = {'a'; 'b'; 'c'; 'd'; 'e'; 'f'};
    [I, J] = find(tril(true(6), -1));
    data = {names(I), names(J), edmc.predict(X, I, J) + 1e-3 * randn(15, 1)};
    mirrored = [fliplr(X(1:5, :) - X(1, :)); NaN NaN];
    [Y, info] = finished(data{:}, 'Start', mirrored, 'Anchors', names(1:3), 'AnchorPositions', X(1:3, :));
    assert(max(abs(Y(:) - X(:))) < 0.02 && isempty(info.warnings));
    assert_refused('invalidInput', 'Start has 5 rows; there are 6 points', @edmc.solve, data{:}, 'Start', X(1:5, :));
    assert_refused('invalidInput', 'Start has 7 rows; there are 6 points', @edmc.solve, data{:}, 'Start', X([1:6 1], :));
    assert_refused('invalidInput', 'Start has 2 rows; there are 6 points', @edmc.solve, I, J, data{3}, 'Start', X');
    assert_refused('invalidInput', 'Start has 5 rows; there are 6', @edmc.solve, all_distances(X), 'Start', X(1:5, :));
end

function errors_name_the_stations()
    data = {{'oak', 'oak', 'mill'}, {'mill', 'w%sll', 'w%sll'}, [3 4 5]};
    assert_refused('invalidInput', 'lower(2), of ''oak'' to ''w%sll'', is 6', @edmc.solve, data{:}, 'Lower', [2 6 4], 'Upper', [4 5 6]);
    assert_refused('invalidInput', 'anchors(2), of ''oak'', repeats', @edmc.solve, data{:}, 'Anchors', {'oak', 'oak'}, 'AnchorPositions', eye(2));
    assert_refused('invalidInput', 'radii(1), of ''mill'', is -1', @edmc.solve, data{:}, 'Radii', [-1 1 1]);
    assert_refused('invalidInput', 'start(2,1), of ''oak'', is NaN', @edmc.solve, data{:}, 'Start', [0 0; NaN 1; 2 2]);
    assert_refused('invalidInput', 'chirality(1,3), of ''oak'', repeats', @edmc.solve, data{:}, 'Chirality', {'oak', 'mill', 'oak'});
end

function find_gives_what_the_matrix_gives()
    [~, I, J, d] = sample_problem(15, 2, 1);
    D = sparse(I, J, d .* (1 + 0.01 * randn(size(d))), 15, 15);
    D = D + D';
    [I, J, d] = find(D);
    [~, of_matrix] = finished(D, 'Rank', 2, 'Uncertainty', true);
    [Y, of_list] = finished(I, J, d, 'Rank', 2, 'Uncertainty', true);
    assert(norm(of_list.std_error - of_matrix.std_error) < 1e-6 && norm(of_list.residuals - edmc.predict(Y, I, J) + d) < 1e-10);
end

function placing_takes_a_range_below_zero()
    beacons = [0 0; 12 0; 12 9; 0 9];
    ranges = [-0.05, 12, 15, 9];
    [text, ~, P] = captured(@edmc.place, beacons, ranges, 'Threads', 1, 'Sigma', 0.05);
    assert(isempty(text) && norm(P) < 0.05);
    assert_refused('invalidInput', 'by more than noise', @edmc.place, beacons, [-999, 12, 15, 9]);
    assert_refused('invalidOption', 'threads is -1', @edmc.place, beacons, ranges, 'Threads', -1);
end

function advice_suits_the_function()
    foreign = 'Rank|Replicates|AnchorSigma|Samples|Scale|OffsetPoints';
    beacons = [0 0; 12 0; 12 9; 0 9; 5 -4; 6 14];
    ranges = all_distances([beacons; 5 5]);
    for call = {{1.5 * ranges(7, 1:6)}, {ranges(7, 1:6) + 0.1 * [1 1 1 1 1 1], 'Sigma', 1e-3}}
        text = captured(@edmc.place, beacons, call{1}{:});
        assert(~isempty(regexp(text, 'the fit is poor', 'once')) && isempty(regexp(text, foreign, 'once')));
    end
    D = all_distances(rand(8, 2));
    [D(8, 2:7), D(2:7, 8)] = deal(NaN);
    [text, id] = captured(@edmc.mdscale, D, 2, 'Criterion', 'metricstress');
    assert(strcmp(id, 'edmc:loosePoints') && isempty(regexp(text, [foreign '|region|coordinate'], 'once')));
    text = captured(@edmc.solve, ranges(1:2, 3:7), 'Layout', 'rectangular', 'Rank', 2);
    assert(~isempty(strfind(text, 'the table is full')));
end

function exact_distances_come_back_unbent()
    along = (0:14)';
    for X = {[along, sin(along)], [10 * rand(12, 1), zeros(12, 1)], rand(6, 2)}
        D = all_distances(X{1});
        [~, ~, Y] = captured(@edmc.mdscale, D, 2, 'Threads', 1);
        assert(norm(all_distances(Y) - D) < 1e-4 * norm(D));
    end
end

function mdscale_reads_sparse_and_rounded_tables()
    D = all_distances(rand(20, 2));
    gaps = mod((1:20) + (1:20)', 4) == 0;
    [Y, ~, fitted] = edmc.mdscale(sparse(D .* ~gaps), 2, 'Criterion', 'metricstress');
    assert(norm(all_distances(Y) - D) < 1e-6 && isequal(isnan(fitted), gaps & ~eye(20)));
    twins = D([1:20 1], [1:20 1]);
    [twins(1, 21), twins(21, 1), twins(3, 3)] = deal(-2e-16);
    assert(norm(all_distances(edmc.mdscale(twins, 2)) - twins) < 1e-4);
end

function strain_is_classical_scaling()
    X = randn(15, 4);
    X = X - mean(X, 1);
    [U, S] = svd(X, 0);
    [Y, strain] = edmc.mdscale(all_distances(X), 2, 'Criterion', 'strain');
    assert(norm(abs(Y) - abs(U(:, 1:2) * S(1:2, 1:2))) < 1e-9);
    assert(abs(strain - norm(X * X' - Y * Y', 'fro') / norm(X * X', 'fro')) < 1e-9);
    assert_refused('invalidOption', 'needs every value', @edmc.mdscale, [1 NaN 2], 2, 'Criterion', 'strain');
    assert_refused('invalidOption', 'p must be', @edmc.mdscale, [1 2 2], 4, 'Criterion', 'strain');
end
