function tests = input_tests()
%INPUT_TESTS The forms in which people hold distances.

    tests = {@every_form_gives_the_shape; @each_measurement_counts_once; @arrays_go_with_their_matrix
             @zeros_are_distances; @tables_as_people_hold_them; @points_have_names; @refusals};
    % Octave has neither class.
    if ~exist('OCTAVE_VERSION', 'builtin')
        tests{end + 1} = @names_may_be_strings_or_categoricals;
    end
end

function every_form_gives_the_shape()
    [X, I, J, d] = sample_problem(30, 2, 0.6);
    S = sparse(I, J, d, 30, 30);
    D = full(S + S');
    D(D == 0) = NaN;
    forms = {{uint8(I'), int64(J), single(d)}, {[I; 1], [J; 2], [d; NaN]}, {I, J, d.^2, 'squared', true}, ...
             {D}, {triu(D)}, {tril(D)}, {S}, {S'}, {S + S'}, {D(tril(true(30), -1))}, ...
             {D, struct('Max_Rank', 4), 'rank', []}, {[I; 1], [J; 2], [d; 1e200^0.5], 'Weights', [d; 0]}};
    for form = forms
        [text, ~, Y] = captured(@finished, form{1}{:});
        assert_shape(Y, X, 1e-6);
        assert(isempty(text));
    end
end

function each_measurement_counts_once()
    [Y, info] = finished([0 1; 3 0]);
    assert(abs(abs(diff(Y)) - 2) < 1e-6 && isequal(info.pairs, [2 1; 1 2]) && norm(info.residuals - [-1; 1]) < 1e-6);
    [~, info] = finished([0 3 4; 3 0 5; 4 5 0]);
    assert(isequal(info.pairs, [2 1; 3 1; 3 2]) && isequal(info.distances, [3; 4; 5]));
    [~, info] = finished([1 1 2 2], [2 3 3 1], [3 4 5 NaN]);
    assert(isequal(isnan(info.residuals), [false; false; false; true]));
end

function arrays_go_with_their_matrix()
    assert(abs(abs(diff(finished([0 1; 7 0], 'Weights', [0 5; 1 0]))) - 2) < 1e-6);
    bounds = [0 3 4; 0 0 5; 0 0 0];
    for form = {{nan(3), bounds}, {sparse(3, 3), sparse(bounds)}, {nan(1, 3), [3 4 5]}}
        assert_shape(finished(form{1}{1}, 'Lower', form{1}{2}, 'Upper', form{1}{2}), [0 0; 3 0; 0 4], 1e-8);
    end
    % The values fill one triangle and the weights the other.
    assert_shape(finished(bounds, 'Weights', bounds'), [0 0; 3 0; 0 4], 1e-8);
    [~, info] = finished(bounds, 'Lower', 1, 'Upper', 2 * (bounds + bounds'));
    assert(info.cost < 1e-18);
end

function zeros_are_distances()
    assert_shape(finished([0 0 3; 0 0 3; 3 3 0]), [0; 0; 3], 1e-8);
    [~, I, J, d] = sample_problem(20, 2, 0.6);
    D = full(sparse([I; J], [J; I], [d; d]));
    [text, ~, ~, info] = captured(@finished, D, 'Rank', 2);
    assert(isequal(info.warnings, {'manyZeros', 'poorFit'}) && ~isempty(strfind(text, 'NaN')));
end

function tables_as_people_hold_them()
    [X, I, J, d] = sample_problem(8, 2, 1);
    D = full(sparse([I; J], [J; I], [d; d]));
    [negative, infinite] = deal(D);
    negative([3 17]) = -1;
    infinite([3 17]) = Inf;
    forms = {{[I, J, d], 'Layout', 'list'}, {[I; NaN], [J; NaN], [d; NaN], 'Weights', [d; NaN]}, {sparse(I, J, d)}, ...
             {sparse(J, I, d)}, {negative, 'Weights', negative > 0}, {infinite, 'Weights', isfinite(infinite)}, ...
             {D, 'Weights', 1 ./ D.^2}, {triu(D), 'Weights', 1 ./ triu(D).^2}, ...
             {[I; 1], [J; 2], [d; -1], 'Weights', [d; 0]}};
    for form = forms
        [text, ~, Y] = captured(@finished, form{1}{:});
        assert_shape(Y, X, 1e-8);
        assert(isempty(text));
    end
    [~, ~, Y, info] = captured(@finished, D + 999 * eye(8), 'Rank', 1);
    assert(strcmp(info.warnings{1}, 'diagonal') && ~info.certified && size(Y, 1) == 8 && numel(info.residuals) == 28);
    % The points are spread evenly, so that no cell can hide its blunder in the others.
    X = sqrt(mod(7 * (1:30)', 30) + 1) .* [cos(2.4 * (1:30)'), sin(2.4 * (1:30)')] / 3;
    [I, J] = find(tril(true(30), -1));
    D = full(sparse(I, J, edmc.predict(X, I, J)));
    [~, ~, Y] = captured(@finished, D(11:30, 1:10), 'Layout', 'rectangular');
    assert_shape(Y, X([11:30, 1:10], :), 1e-6);
    D(27, 3) = D(27, 3) + 2;
    text = captured(@finished, D(11:30, 1:10), 'Layout', 'rectangular', 'Rank', 2);
    assert(~isempty(strfind(text, 'row 17, column 3 of the table (point 17 to point 23)')));
end

function points_have_names()
    from = {'oak', 'oak ', 'oak', 'gate', 'gate', '%s', ''};
    to = {'gate', '%s', 'pond', '%s', 'pond', 'pond', ''};
    [Y, info] = finished(from, to, [3 4 5 5 4 3 NaN], 'Anchors', {'oak', 'gate', '%s'}, 'AnchorPositions', [0 0; 3 0; 0 4]);
    assert(isequal(info.labels, {'%s'; 'gate'; 'oak'; 'pond'}) && norm(Y - [0 4; 3 0; 0 0; 3 4]) < 1e-8);
    [text, ~] = captured(@finished, from, to, [3 4 5 5 4 3 NaN], 'Anchors', {'oak', 'gate', 'pund'}, ...
                         'AnchorPositions', [0 0; 3 0; 3 4]);
    assert(~isempty(strfind(text, 'the anchor ''pund'' appears in no pair')));
    assert_refused('invalidInput', 'J(2) is an empty name', @edmc.solve, {'a', 'b'}, {'b', ''}, [1 2]);
    assert_refused('invalidInput', 'Anchors is of class double', @edmc.solve, 'a', 'b', 1, 'Anchors', 1);
end

function names_may_be_strings_or_categoricals()
    [from, to] = deal({'oak'; 'oak'; 'gate'; ''}, {'gate'; 'pond'; 'pond'; ''});
    [~, ~, expected, about] = captured(@finished, from, to, [3 4 5 NaN], 'Anchors', {'oak'}, 'AnchorPositions', [1 2]);
    for convert = {@string, @categorical}
        as = convert{1};
        [~, ~, Y, info] = captured(@finished, as(from), as(to), [3 4 5 NaN], string('Anchors'), as({'oak'}), ...
                                   'AnchorPositions', [1 2], string('Loss'), string('stress'), 'Layout', string('auto'));
        assert(isequal(Y, expected) && isequal(info.labels, about.labels) && strcmp(info.report, about.report));
        assert_refused('invalidInput', 'I(4) is an empty name', @edmc.solve, as(from), as(to), [3 4 5 6]);
    end
end

function refusals()
    solve = @edmc.solve;
    assert_refused('invalidInput', 'distances(3,2) is -5; a plain distance cannot be negative', solve, [3 4 -5]);
    assert_refused('invalidInput', 'distances(1,2) is inf', solve, [0 Inf; 1 0]);
    assert_refused('invalidInput', 'weights(2), of the pair (2,3), is -1', solve, [1 2], [2 3], [1 1], 'Weights', [1 -1]);
    assert_refused('invalidInput', 'the size of lower is 1-by-3', solve, [1 2], [2 3], [1 1], 'Lower', [1 1 1]);
    assert_refused('invalidInput', 'anchors(2) repeats', solve, 3, 'Anchors', [1 1], 'AnchorPositions', [0; 3]);
    assert_refused('invalidInput', 'AnchorPositions has 0 rows', solve, 3, 'Anchors', 1);
    assert_refused('invalidOption', 'rank is 2, but', solve, 3, 'Anchors', 1, 'AnchorPositions', 0, 'Rank', 2);
    assert_refused('invalidInput', 'square', solve, ones(2, 3));
    assert_refused('invalidInput', 'pdist', solve, [1 2]);
    assert_refused('invalidInput', 'complex', solve, 1i);
    assert_refused('tooLarge', 'I(1) is 2000000000', solve, 2e9, 1, 1);
    assert_refused('invalidOption', '''%s%n\n''', solve, 3, '%s%n\n', 1);
    assert_refused('invalidOption', 'unknown option ''Weight''; the nearest name is ''weights''', solve, 3, 'Weight', eye(2));
    assert_refused('invalidInput', '''Rank''', solve, eye(3), 2);
    assert_refused('invalidInput', 'Layout', solve, ones(5, 3));
    assert_refused('invalidInput', 'sigma or weights', solve, 3, 'Sigma', 1, 'Weights', 1);
    assert_refused('invalidOption', 'has no value', solve, 3, 'Rank');
    assert_refused('tooLarge', 'edmc.predict', @edmc.complete, 1, 1e6, 1);
    assert_refused('invalidInput', 'J(2) is 3', @edmc.predict, eye(2), 1, [1 3]);
    assert_refused('invalidInput', 'negative', @edmc.place, eye(2), [1 -1]);
end
