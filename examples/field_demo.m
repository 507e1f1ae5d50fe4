function field_demo(picture)
%FIELD_DEMO Map a field of sensors around a bay from noisy ranges, some of them wild, and save a PICTURE of it.
%   The solver is told neither the dimension nor the noise. The field is made up.

    rng(1);
    X = 100 * rand(900, 2) .* [1.5 1];
    X = X(~(X(:, 1) > 45 & abs(X(:, 2) - 50) < 20), :);
    [I, J] = find(tril(true(size(X, 1)), -1));
    in_range = edmc.predict(X, I, J) < 14;
    [I, J] = deal(I(in_range), J(in_range));
    ranges = edmc.predict(X, I, J) + 0.05 * randn(size(I));
    wild = 200:200:numel(I);
    ranges(wild) = ranges(wild) + 2 + 6 * rand(numel(wild), 1);

    [Y, info] = edmc.solve(I, J, abs(ranges), 'Robust', true);
    edmc.report(Y, info);
    assert(info.rank == 2 && mean(info.outliers(wild)) > 0.9);

    window = figure('Visible', 'off');
    edmc.plot(Y, info);
    save_picture(window, picture, [10 6]);
    close(window);
    fprintf('picture saved as %s\n', picture);
end
