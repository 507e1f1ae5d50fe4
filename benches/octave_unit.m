function octave_unit()
%OCTAVE_UNIT Print the seconds that vectorised Octave takes for one cost and gradient at 5 million pairs.

    n = 10000;
    partners = arrayfun(@(j) j + find(rand(n - j, 1) < 0.1), (1:n - 1)', 'UniformOutput', false);
    partners = cellfun(@(column) column(:), partners, 'UniformOutput', false);
    I = vertcat(partners{:});
    J = repelem((1:n - 1)', cellfun(@numel, partners));
    m = numel(I);
    E = sparse([I; J], [1:m, 1:m]', [ones(m, 1); -ones(m, 1)], n, m);
    [Y, given, seconds] = deal(randn(n, 4), rand(m, 1), zeros(1, 3));
    for k = 1:3
        started = tic();
        differences = E' * Y;
        errors = sum(differences.^2, 2) - given;
        outputs = {mean(errors.^2), E * (errors .* differences)}; %#ok<NASGU>
        seconds(k) = toc(started);
    end
    fprintf('%.4f\n', min(seconds));
end
