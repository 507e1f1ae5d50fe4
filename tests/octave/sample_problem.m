function [X, I, J, d] = sample_problem(n, rank, share)
%SAMPLE_PROBLEM Gaussian points, and a random SHARE of their distances.

    X = randn(n, rank);
    [I, J] = find(tril(rand(n) < share, -1));
    d = sqrt(sum((X(I, :) - X(J, :)).^2, 2));
end
