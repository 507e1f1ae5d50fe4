function matrix_input()
%MATRIX_INPUT Time EDMC.SOLVE on a full matrix of 4,000 points, and on the same pairs as a list.

    count = 4000;
    X = randn(count, 3);
    [I, J] = find(tril(true(count), -1));
    fprintf('| 4,000 points, all pairs | as a matrix, s | as a list, s | ratio |\n| --- | --- | --- | --- |\n');
    for noise = [0 0.01]
        d = edmc.predict(X, I, J) .* (1 + noise * randn(size(I)));
        D = zeros(count);
        D(sub2ind(size(D), I, J)) = d;
        D = D + D';
        forms = {{D}, {I, J, d}};
        seconds = [Inf Inf];
        for form = repmat(1:2, 1, 3)
            started = tic;
            edmc.solve(forms{form}{:}, 'Rank', 3);
            seconds(form) = min(seconds(form), toc(started));
        end
        fprintf('| %g%% noise | %.3f | %.3f | %.2f |\n', 100 * noise, seconds, seconds(1) / seconds(2));
    end
end
